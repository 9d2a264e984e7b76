package main

import (
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/nestgrad/nestgrad/internal/kernel"
)

//go:embed pytorch/*.py
var scripts embed.FS

// A peer is a running script. It answers each line of JSON with one of its own.
type peer struct {
	dir      string // for the files that both sides read
	command  *exec.Cmd
	requests io.WriteCloser
	replies  *json.Decoder
}

// debianPython is the interpreter for which Debian installs PyTorch.
const debianPython = "/usr/bin/python3"

const pythonCure = `install PyTorch (Debian: python3-torch and libopenblas0), name its interpreter with -python, or give -python ""`

// keepHeap is the environment in which glibc keeps freed memory. Without it, large
// tensors may go back to the system after each step, and cost page faults in the next.
var keepHeap = []string{"MALLOC_MMAP_THRESHOLD_=33554432", "MALLOC_TRIM_THRESHOLD_=4294967296"}

// startPeer runs a script of the directory pytorch, with any further environment,
// and prints what it runs on. It returns nil if there is to be no PyTorch.
func (b *bench) startPeer(script string, threads int, env ...string) (*peer, error) {
	if b.python == "" {
		return nil, nil
	}
	dir, err := os.MkdirTemp("", "nestgrad-bench")
	if err != nil {
		return nil, err
	}
	p := &peer{dir: dir, command: exec.Command(b.python, filepath.Join(dir, "pytorch", script))}
	p.command.Env, p.command.Stderr = append(environment(threads), env...), os.Stderr
	var version string
	if err = p.start(); err == nil {
		err = p.call("version", nil, &version)
	}
	if err != nil {
		p.stop()
		return nil, fmt.Errorf("%w: %s", err, pythonCure)
	}
	fmt.Fprintf(b.out, "%s\n\n", strings.Join(append([]string{version}, env...), ", "))
	return p, nil
}

// environment gives OpenBLAS its best kernel, which it does not choose by itself on
// processors newer than it is, and takes away any limit on its blocks.
func environment(threads int) []string {
	env := slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "OPENBLAS_L2_SIZE=") })
	if core, ok := map[kernel.Path]string{kernel.AVX512: "SkylakeX", kernel.AVX2: "Haswell"}[kernel.Paths()[0]]; ok {
		env = append(env, "OPENBLAS_CORETYPE="+core)
	}
	return append(env, fmt.Sprint("OMP_NUM_THREADS=", threads), fmt.Sprint("OPENBLAS_NUM_THREADS=", threads))
}

func (p *peer) start() (err error) {
	if err := os.CopyFS(p.dir, scripts); err != nil {
		return err
	}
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

// call runs a function of the script with named arguments, and decodes its result.
func (p *peer) call(function string, arguments map[string]any, result any) error {
	err := json.NewEncoder(p.requests).Encode(map[string]any{"function": function, "arguments": arguments})
	if err == nil {
		err = p.replies.Decode(result)
	}
	if errors.Is(err, io.EOF) {
		err = errors.New("the script ended")
	}
	if err != nil {
		return fmt.Errorf("PyTorch, in %s: %w", function, err)
	}
	return nil
}

// stop ends the script, if there is one, and removes its files. A script that has
// failed has already said why.
func (p *peer) stop() {
	if p == nil {
		return
	}
	if p.command.Process != nil {
		_ = p.requests.Close()
		_ = p.command.Wait()
	}
	_ = os.RemoveAll(p.dir)
}
