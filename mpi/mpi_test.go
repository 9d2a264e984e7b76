//go:build mpi

package mpi_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/nestgrad/nestgrad/internal/mpi/mpitest"
	"github.com/nestgrad/nestgrad/internal/testkit/toy"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/mpi"
	"github.com/nestgrad/nestgrad/trainers"
)

// Under mpirun, the test binary runs the program that its argument names.
var programs = map[string]func(*mpi.World) error{"steps": compareSteps, "fault": fault, "leave": leave}

func TestMain(m *testing.M) {
	if os.Getenv("OMPI_COMM_WORLD_SIZE") == "" {
		os.Exit(m.Run())
	}
	world, err := mpi.Start()
	if err != nil {
		fmt.Println(err)
		os.Exit(1)
	}
	defer world.Close()
	fmt.Printf("rank %d of %d says: %v\n", world.Rank(), world.Size(), programs[os.Args[1]](world))
}

// wantOnRanks runs a program, and checks what some of its ranks say.
func wantOnRanks(t *testing.T, over mpitest.Transport, size int, program, words string, on ...int) {
	t.Helper()
	out, err := over.Command(t, "-np", fmt.Sprint(size), os.Args[0], program).CombinedOutput()
	for _, rank := range on {
		if want := fmt.Sprintf("rank %d of %d says: %s", rank, size, words); err != nil || !strings.Contains(string(out), want) {
			t.Fatalf("%s ended with %v, and did not print %q:\n%s", program, err, want, out)
		}
	}
}

func TestAStepIsThatOfOneProcess(t *testing.T) {
	mpitest.Each(t, func(t *testing.T, over mpitest.Transport) {
		for size := 1; size <= 3; size++ {
			wantOnRanks(t, over, size, "steps", "<nil>", []int{0, 1, 2}[:size]...)
		}
	})
}

func TestAFaultInOneRanksOracleEndsAll(t *testing.T) {
	mpitest.Each(t, func(t *testing.T, over mpitest.Transport) {
		wantOnRanks(t, over, 3, "fault", "rank 2: the oracle panicked at step 1: runtime error: invalid memory address", 0, 1, 2)
	})
}

func TestARankThatReturnsEarlyEndsTheOthers(t *testing.T) {
	mpitest.Each(t, func(t *testing.T, over mpitest.Transport) {
		wantOnRanks(t, over, 3, "leave", "a rank has ended", 0, 2)
	})
}

func compareSteps(world *mpi.World) error {
	var errs []error
	compare := func(o mlmc.Oracle, e mlmc.Estimator) {
		if err := compareOn(world, o, e); err != nil {
			errs = append(errs, fmt.Errorf("%#v: %w", e, err))
		}
	}
	for _, batch := range []int{1, 2, 101} { // fewer draws than ranks, and an uneven number
		bowl := toy.Bowl{Levels: 6, Noise: 3, Correctable: true}
		for _, s := range []mlmc.Scheme{
			mlmc.Plain{Level: 2, Batch: batch}, mlmc.Vanilla{Batch: batch}, mlmc.Truncated{Batch: batch}, mlmc.Unbiased{Batch: batch},
			mlmc.Roulette{Batch: batch}, mlmc.Squared{Batch: batch}, mlmc.Auto{Batch: batch},
		} {
			compare(bowl, s)
			compare(bowl, mlmc.MICE{Of: s})
			compare(bowl, mlmc.Spider{Of: s, Period: 2})
		}
		compare(bowl, mlmc.Delayed{Of: mlmc.Vanilla{Batch: batch}})
		compare(bowl, mlmc.Perturbed{Batch: int64(batch)})
		for _, e := range []mlmc.Estimator{mlmc.SVRG{Batch: batch}, mlmc.SARAH{Batch: batch}, mlmc.SAG{Batch: batch}, mlmc.SAGA{Batch: batch}} {
			compare(toy.NewSum(500), e)
		}
	}
	// MPI sums long vectors by other algorithms than short ones.
	compare(mlmc.FromFunc(mlmc.Spec{Dim: 600_000}, func(grad, _ []float64, d mlmc.Draw) (float64, error) {
		stream := d.Key.Stream()
		stream.Normals(grad)
		return 0, nil
	}), mlmc.Plain{Batch: 3})
	return errors.Join(errs...)
}

// compareOn takes steps with all ranks, and the same steps in this process alone.
// A rank whose bits differed from another's would be found out at the next step.
func compareOn(world *mpi.World, o mlmc.Oracle, e mlmc.Estimator) error {
	shared, err := mlmc.NewSampler(o, e, mlmc.Setup{Ranks: world})
	if err != nil {
		return err
	}
	alone, err := mlmc.NewSampler(o, e, mlmc.Setup{})
	if err != nil {
		return err
	}
	x := slices.Repeat([]float64{9}, o.Spec().Dim)
	got, want := slices.Clone(x), slices.Clone(x)
	for step := range 3 {
		_, err := shared.Estimate(context.Background(), got, x)
		if _, errAlone := alone.Estimate(context.Background(), want, x); err != nil || errAlone != nil {
			return errors.Join(err, errAlone)
		}
		if !floats.EqualApprox(got, want, 1e-12) || shared.Samples() != alone.Samples() {
			return fmt.Errorf("step %d gives %v from %d samples, want %v from %d", step, got[:2], shared.Samples(), want[:2], alone.Samples())
		}
		floats.AddScaled(x, -0.1, got)
	}
	return nil
}

func fault(world *mpi.World) error {
	values := []*float64{new(1.0), new(1.0), nil}
	o := mlmc.FromFunc(mlmc.Spec{Dim: 1}, func(_, _ []float64, _ mlmc.Draw) (float64, error) { return *values[world.Rank()], nil })
	_, err := trainers.Train(context.Background(), o, trainers.Config{Ranks: world})
	return err
}

func leave(world *mpi.World) error {
	if world.Rank() == 1 {
		return nil
	}
	_, err := trainers.Train(context.Background(), toy.Bowl{}, trainers.Config{Ranks: world})
	return err
}
