package main

import (
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/internal/safetensors"
)

//go:embed python/*.py python/*/*.py
var scripts embed.FS

// The frameworks that nestgrad is compared with. Each has a directory of scripts, under its name in lower case.
const pyTorch, jax = "PyTorch", "JAX"

const pythonCure = `install PyTorch, JAX and optax as docs/reference/performance.md says, and name their interpreter with -python; or give -python ""`

// A peer is a running script. It answers each line of JSON with one of its own.
type peer struct {
	framework string
	dir       string // for the files that both sides read
	command   *exec.Cmd
	requests  io.WriteCloser
	replies   *json.Decoder
}

// peers are the scripts of one section. There are none without Python.
type peers []*peer

// startPeers runs the script of one name for each of some frameworks, and prints their versions.
// JAX cannot change its threads as it runs, and is often faster on one. So it also starts with one.
func (b *bench) startPeers(script string, cores int, frameworks ...string) (all peers, err error) {
	if b.python == "" {
		return nil, nil
	}
	var versions []string
	for _, framework := range frameworks {
		choices := []int{cores}
		if framework == jax && cores > 1 {
			choices = append(choices, 1)
		}
		for _, threads := range choices {
			p, version := &peer{framework: framework}, ""
			if all, err = append(all, p), p.start(b.python, script, threads); err == nil {
				err = p.call("version", nil, &version)
			}
			if err != nil {
				all.stop()
				return nil, fmt.Errorf("%w: %s", err, pythonCure)
			}
			versions = append(versions, version)
		}
	}
	fmt.Fprintf(b.out, "%s\n\n", strings.Join(versions, "; "))
	return all, nil
}

// environment returns that of a peer with the given number of threads.
func environment(threads int) []string {
	// These make glibc keep freed memory. Large tensors would otherwise go back to the system
	// after each step, and cost page faults in the next.
	env := append(os.Environ(), "MALLOC_MMAP_THRESHOLD_=33554432", "MALLOC_TRIM_THRESHOLD_=4294967296", fmt.Sprint("OMP_NUM_THREADS=", threads))
	if kernel.Active() == kernel.AVX2 { // then neither side has AVX-512
		env = append(env, "ATEN_CPU_CAPABILITY=avx2", "ONEDNN_MAX_CPU_ISA=AVX2", "MKL_ENABLE_INSTRUCTIONS=AVX2", "XLA_FLAGS=--xla_cpu_max_isa=AVX2")
	}
	return env
}

func (p *peer) start(python, script string, threads int) (err error) {
	if p.dir, err = os.MkdirTemp("", "nestgrad-bench"); err != nil {
		return err
	}
	if err := os.CopyFS(p.dir, scripts); err != nil {
		return err
	}
	shared := filepath.Join(p.dir, "python")
	p.command = exec.Command(python, filepath.Join(shared, strings.ToLower(p.framework), script))
	p.command.Env, p.command.Stderr = append(environment(threads), "PYTHONPATH="+shared), os.Stderr
	if p.requests, err = p.command.StdinPipe(); err != nil {
		return err
	}
	replies, err := p.command.StdoutPipe()
	if err != nil {
		return err
	}
	p.replies = json.NewDecoder(replies)
	return p.command.Start()
}

// arguments are those of a function of a script, by name.
type arguments = map[string]any

// call runs a function of the script, and decodes its result.
func (p *peer) call(function string, with arguments, result any) error {
	err := json.NewEncoder(p.requests).Encode(arguments{"function": function, "arguments": with})
	if err == nil {
		err = p.replies.Decode(result)
	}
	if errors.Is(err, io.EOF) {
		err = errors.New("the script ended")
	}
	if err != nil {
		return fmt.Errorf("%s, in %s: %w", p.framework, function, err)
	}
	return nil
}

// results runs a function that saves its results, which are too long for JSON, at the argument path.
func (p *peer) results(function string, with arguments) (map[string][]float64, error) {
	path := filepath.Join(p.dir, "results.safetensors")
	with["path"] = path
	if err := p.call(function, with, new(bool)); err != nil {
		return nil, err
	}
	f, err := safetensors.ReadFile(path)
	if err != nil {
		return nil, err
	}
	results := map[string][]float64{}
	for name, tensor := range f.Tensors {
		if results[name], err = tensor.Floats(); err != nil {
			return nil, fmt.Errorf("the %s of %s: %w", name, p.framework, err)
		}
	}
	return results, nil
}

// stop ends the scripts, and removes their files. A script that has failed has already said why.
func (all peers) stop() {
	for _, p := range all {
		if p.command != nil && p.command.Process != nil {
			_ = p.requests.Close()
			_ = p.command.Wait()
		}
		_ = os.RemoveAll(p.dir)
	}
}

// prepare has every peer set up some work, and returns all the forms in which they can do it.
func (all peers) prepare(with arguments) (rivals []rival, err error) {
	for _, p := range all {
		var setups map[string]float64
		if err := p.call("prepare", with, &setups); err != nil {
			return nil, err
		}
		for _, form := range slices.Sorted(maps.Keys(setups)) {
			rivals = append(rivals, rival{p, form, setups[form]})
		}
	}
	return rivals, nil
}
