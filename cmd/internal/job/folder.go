package job

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/nestgrad/nestgrad/cmd/internal/flags"
	"github.com/nestgrad/nestgrad/cmd/internal/report"
	"github.com/nestgrad/nestgrad/internal/atomicfile"
	"github.com/nestgrad/nestgrad/internal/dirlock"
	"github.com/nestgrad/nestgrad/internal/safetensors"
	"github.com/nestgrad/nestgrad/trainers"
)

// The files of a run, beside the checkpoints and the history.
const (
	runFile     = "run.json"
	stdinFile   = "stdin.data"
	initFile    = "init.safetensors"   // a copy of the model of --init
	marketFile  = "market.safetensors" // and of that of --market
	ModelFile   = "model.safetensors"
	ParamsFile  = "params.safetensors" // in place of a model, where there is no network
	summaryFile = "summary.json"
)

// ofJob reports whether this package writes a file of this name into a run's folder.
func ofJob(name string) bool {
	return slices.Contains([]string{runFile, stdinFile, initFile, marketFile, ModelFile, ParamsFile, summaryFile, report.File}, name)
}

// ofRun is ofJob, with the files of package trainers.
func ofRun(name string) bool {
	return ofJob(name) || name == "history.csv" || strings.HasPrefix(name, "checkpoint-") && strings.HasSuffix(name, ".safetensors")
}

// TrainInto is Train, and keeps the run in a folder that holds no other.
func (j *Job) TrainInto(ctx context.Context, c trainers.Checkpoints) (*Summary, error) {
	if !j.Ranks.Leads() {
		return j.Train(ctx)
	}
	if err := checkVacant(c.Dir); err != nil { // before the data, which can take long
		return nil, err
	}
	j.keepsStream = true
	config, err := j.Config(ctx)
	if err != nil {
		return nil, err
	}
	if err := j.claim(c); err != nil {
		return nil, err
	}
	config.Checkpoints = c
	result, err := j.Instance.Train(ctx, config)
	if result == nil || result.Stop == trainers.StopFailed && result.Steps == 0 {
		vacate(c.Dir) // nothing was learned, and the mended command needs the folder
		return nil, err
	}
	return j.store(ctx, c.Dir, result, err)
}

func checkVacant(dir string) error {
	entries, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("--out must be a folder: %w", err)
	}
	for _, entry := range entries {
		if entry.Name() == report.File { // a run's checkpoints would have come before it
			return fmt.Errorf("%s holds a report, which a run would replace; choose another --out", dir)
		} else if ofRun(entry.Name()) {
			return fmt.Errorf("%s already holds a run (it has %s); choose another --out, or carry that run on with: nestgrad resume %s",
				dir, entry.Name(), dir)
		}
	}
	return nil
}

// claim records the job in a vacant folder.
func (j *Job) claim(c trainers.Checkpoints) error {
	if err := os.MkdirAll(c.Dir, 0o777); err != nil {
		return fmt.Errorf("cannot make the folder for --out: %w", err)
	}
	unlock, err := dirlock.Lock(c.Dir)
	if err != nil {
		return err
	}
	defer unlock()
	if err := checkVacant(c.Dir); err != nil {
		return err
	}
	r := record{Version: recordVersion, Problem: j.Problem, Flags: flags.Given(j.Flags), Every: c.Every.Seconds()}
	r.setData(c.Dir, j.valueOf("data"))
	r.Fingerprint = j.closedFormFingerprint()
	if j.init != nil {
		r.setPath("--init", j.initPath)
		err = j.init.Save(filepath.Join(c.Dir, initFile))
	}
	if market := j.Instance.Market; market != nil && err == nil {
		r.setPath("--market", j.valueOf("market"))
		err = market.Save(filepath.Join(c.Dir, marketFile))
	}
	if err == nil {
		err = r.save(c.Dir, j.takeStreamed())
	}
	if err != nil {
		vacate(c.Dir)
	}
	return err
}

// vacate removes the files of a run that this process has just begun.
func vacate(dir string) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if ofRun(entry.Name()) || entry.Name() == dirlock.Name {
			_ = os.Remove(filepath.Join(dir, entry.Name()))
		}
	}
}

// store saves the model, also that of a failed run, and then the summary.
func (j *Job) store(ctx context.Context, dir string, result *trainers.Result, trainErr error) (*Summary, error) {
	if unlock, err := dirlock.Lock(dir); err == nil {
		atomicfile.RemoveLeftovers(dir, ofJob)
		unlock()
	}
	path, err := j.saveModel(dir, result.Params)
	switch {
	case err != nil && result.Stop == trainers.StopFailed:
		return nil, errors.Join(trainErr, err)
	case err != nil:
		return nil, fmt.Errorf("%w; the run itself is saved, and nestgrad resume %s tries again", err, dir)
	case result.Stop == trainers.StopFailed:
		which, step := "last good", result.Steps
		if j.validates() {
			which, step = "best", result.BestStep
		}
		return nil, fmt.Errorf("%w\nthe %s parameters, from step %d, are in %s", trainErr, which, step, path)
	}
	summary, err := j.conclude(ctx, result, trainErr)
	if summary == nil {
		return nil, err
	}
	j.writeByProduct(dir, "summary", summaryFile, summary.WriteJSON)
	j.writeByProduct(dir, "report", report.File, func(w io.Writer) error { return j.page(summary).WriteHTML(w) })
	return summary, err
}

func (j *Job) saveModel(dir string, params []float64) (path string, err error) {
	if j.Instance.Model == nil {
		path = filepath.Join(dir, ParamsFile)
		f := &safetensors.File{Tensors: map[string]safetensors.Tensor{"params": safetensors.F64(params, len(params))}}
		return path, safetensors.Format{Name: "parameter vector", Version: 1}.Save(path, f)
	}
	model, err := j.Instance.Model(params)
	if err != nil {
		return "", err
	}
	path = filepath.Join(dir, ModelFile)
	return path, model.Save(path)
}
