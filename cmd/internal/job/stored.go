package job

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/nestgrad/nestgrad/cmd/internal/catalog"
	"github.com/nestgrad/nestgrad/internal/ranks"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/trainers"
)

// A Stored job is one in a folder.
type Stored struct {
	*Job
	Checkpoints trainers.Checkpoints

	record    record
	givenData bool // whether an override names the data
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
	r.upgrade()
	args := slices.Clone(r.Flags)
	for flag, file := range map[string]string{"--init=": initFile, "--market=": marketFile} {
		if exists(dir, file) { // the original may be gone by now
			args = append(args, flag+filepath.Join(dir, file))
		}
	}
	data, err := team.Share([]byte(r.findData(dir)))
	if err != nil {
		return nil, err
	} else if len(data) > 0 {
		args = append(args, "--data="+string(data))
	}
	j, err := Parse(r.Problem, append(args, overrides...)...)
	if err != nil {
		return nil, fmt.Errorf("%s: %s", path, err.Error()) // it is no mistake on this command line
	}
	j.Ranks, j.firstRelease = team, r.Version < 2
	return &Stored{
		Job: j, Checkpoints: trainers.Checkpoints{Dir: dir, Every: time.Duration(r.Every * float64(time.Second))},
		record: r, givenData: slices.ContainsFunc(overrides, func(arg string) bool { return strings.HasPrefix(arg, "--data=") }),
	}, nil
}

// Resume carries the job on to its end.
func (s *Stored) Resume(ctx context.Context) (*Summary, error) {
	if !s.Ranks.Leads() {
		return s.Train(ctx) // from the state that rank 0 restores
	}
	dir := s.Checkpoints.Dir
	switch path := s.valueOf("data"); {
	case path == "-" && !s.givenData:
		f, err := os.Open(filepath.Join(dir, stdinFile))
		if err != nil {
			return nil, fmt.Errorf("the run read standard input or a pipe, and its copy is gone (%w); give the same rows with: nestgrad resume %s --data FILE", err, dir)
		}
		defer func() { _ = f.Close() }()
		s.Stdin = f
	case path != "-" && isGone(path):
		return nil, fmt.Errorf("the run's data is not at %s; say where it is with: nestgrad resume %s --data PATH", path, dir)
	default:
		s.keepsStream = true
	}
	config, err := s.Config(ctx)
	if err != nil {
		return nil, err
	}
	if stored := s.record.Fingerprint; stored != "" && stored != s.closedFormFingerprint() {
		return nil, fmt.Errorf("the run in %s was made with other data; put back what it began with, or start a new run in another folder", dir)
	}
	// A first step, or else a result, shows that the checkpoint has accepted the rows.
	remember := sync.OnceFunc(s.rememberData)
	if s.givenData {
		config.Hooks = append(slices.Clone(config.Hooks), func(trainers.Step) error { remember(); return nil })
	}
	config.Checkpoints = s.Checkpoints
	result, err := s.Instance.Train(ctx, config)
	if result == nil {
		return nil, err
	}
	remember()
	return s.store(ctx, dir, result, err)
}

// isGone reports whether a value of --data names a file or folder that does not exist.
func isGone(path string) bool {
	_, err := os.Stat(path)
	return errors.Is(err, fs.ErrNotExist) && path != "" && !catalog.IsMNIST(path)
}

// rememberData records where the data was found, for later resumes.
func (s *Stored) rememberData() {
	r, streamed := s.record, s.takeStreamed()
	r.setData(s.Checkpoints.Dir, s.valueOf("data"))
	if len(streamed) == 0 && r.Data == s.record.Data && slices.Equal(r.Flags, s.record.Flags) {
		return
	}
	if err := r.save(s.Checkpoints.Dir, streamed); err != nil {
		s.Notify(fmt.Sprintf("%v; the next resume may need --data", err))
	}
}

// closedFormFingerprint returns the fingerprint of a problem that has a closed form, and otherwise "".
func (j *Job) closedFormFingerprint() string {
	if f, ok := mlmc.As[trainers.Fingerprinter](j.Instance.Oracle); ok && j.Instance.Solves {
		return f.Fingerprint()
	}
	return ""
}
