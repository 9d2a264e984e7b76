package job

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/nestgrad/nestgrad/internal/ranks"
	"github.com/nestgrad/nestgrad/trainers"
)

// A Stored job is one in a folder.
type Stored struct {
	*Job
	Checkpoints trainers.Checkpoints
}

// Open returns the job in a folder, which only the first of a team's ranks needs
// to see. The flags in overrides replace its own.
func Open(team *ranks.Team, dir string, overrides ...string) (_ *Stored, err error) {
	path := filepath.Join(dir, runFile)
	var content []byte
	if team.Leads() {
		content, err = os.ReadFile(path)
	}
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s holds no run: it has no %s; give the --out of an earlier nestgrad train", dir, runFile)
	} else if err != nil {
		return nil, err
	}
	if content, err = team.Share(content); err != nil {
		return nil, err
	}
	var r record
	switch err := json.Unmarshal(content, &r); {
	case r.Version > recordVersion:
		return nil, fmt.Errorf("%s has version %d: a newer release of nestgrad wrote it, so upgrade this one", path, r.Version)
	case err != nil || r.Version < 1:
		return nil, fmt.Errorf("%s is damaged; put back a copy", path)
	}
	if r.upgrade(); exists(dir, initFile) { // the original may be gone by now
		r.Flags = append(r.Flags, "--init="+filepath.Join(dir, initFile))
	}
	j, err := Parse(r.Problem, append(r.Flags, overrides...)...)
	if err != nil {
		return nil, fmt.Errorf("%s: %s", path, err.Error()) // it is no mistake on this command line
	}
	j.Ranks, j.firstRelease = team, r.Version < 2
	return &Stored{j, trainers.Checkpoints{Dir: dir, Every: time.Duration(r.Every * float64(time.Second))}}, nil
}

// Resume carries the job on to its end.
func (s *Stored) Resume(ctx context.Context) (*Summary, error) {
	if !s.Ranks.Leads() {
		return s.Train(ctx) // from the state that rank 0 restores
	}
	if s.readsStdin() {
		f, err := os.Open(filepath.Join(s.Checkpoints.Dir, stdinFile))
		if err != nil {
			return nil, fmt.Errorf("the run read standard input, and its copy is gone; give the same rows with --data: %w", err)
		}
		defer func() { _ = f.Close() }()
		s.Stdin = f
	}
	config, err := s.Config(ctx)
	if err != nil {
		return nil, err
	}
	config.Checkpoints = s.Checkpoints
	result, err := s.Instance.Train(ctx, config)
	if result == nil {
		return nil, err
	}
	return s.store(ctx, s.Checkpoints.Dir, result, err)
}
