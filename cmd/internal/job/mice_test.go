package job

import (
	"errors"
	"strings"
	"testing"

	"github.com/nestgrad/nestgrad/cmd/internal/flags"
	"github.com/nestgrad/nestgrad/internal/testkit"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/trainers"
)

func TestMICEsFlagsReachTheLibrary(t *testing.T) {
	for line, want := range map[string]mlmc.MICE{
		"--mice-without drop,restart":                   {NoDrop: true, NoRestart: true},
		"--mice-without clip --mice-without resampling": {NoClip: true, NoResampling: true},
		"--drop-factor 0.9 --restart-factor 0.75":       {DropFactor: 0.9, RestartFactor: 0.75},
		"--pilot 7 --max-set 30":                        {Pilot: 7, MaxSet: 30},
		"--optimizer sgd-a --mice-without resampling":   {RestartOnly: true, NoResampling: true},
	} {
		c := testkit.Must(parse(t, strings.Fields("quadratic "+line)...).Config(t.Context()))(t)
		if want.Of = (mlmc.Auto{}); c.Estimator != want {
			t.Errorf("%s gives %+v", line, c.Estimator)
		}
	}
}

func TestMICEsFlagsAreRefusedWhereTheyHaveNoEffect(t *testing.T) {
	for line, words := range map[string]string{
		"--optimizer sgd-mice --max-set 1 --mice-without restart": "raise --max-set",
		"--mice-without add":                        "choose from drop, clip, restart, resampling",
		"--optimizer sgd-a --mice-without restart":  "index set",
		"--optimizer adam --max-set 5":              "index set",
		"--optimizer sgd --mice-without resampling": "are MICE's",
		"--optimizer sgd-bgo --pilot 9":             "are MICE's",
		"--mice-without drop --drop-factor 1":       "forbids",
		"--pilot 2":                                 "--pilot is 2",
	} {
		j := parse(t, strings.Fields("quadratic "+line)...)
		_, err := j.Config(t.Context())
		if _, refused := errors.AsType[flags.UsageError](err); !refused || !strings.Contains(flags.Translate(j.Flags, err.Error()), words) {
			t.Errorf("%s gives %v, want %q", line, err, words)
		}
	}
}

func TestARunOfMICEResumesOnlyWithItsOwnSettings(t *testing.T) {
	const problem = "quadratic --kappa 3 --tol 10 "
	for line, words := range map[string]string{
		"--mice-without drop,clip,restart --max-set 100": "operators",
		"--drop-factor 0.9":         "operators",
		"--mice-without resampling": "not resampled",
	} {
		args, dir := strings.Fields(problem+line), t.TempDir()
		checkResume(t, args)
		train := func(args []string) error {
			j := parse(t, args...)
			c := testkit.Must(j.Config(t.Context()))(t)
			c.Checkpoints.Dir = dir
			_, err := trainers.Train(t.Context(), j.Instance.Oracle, c)
			return err
		}
		if err := train(args); err != nil {
			t.Fatal(err)
		}
		testkit.WantError(t, train(strings.Fields(problem)), words)
	}
}
