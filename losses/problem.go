package losses

import (
	"crypto/sha256"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/nestgrad/nestgrad/autodiff"
	"github.com/nestgrad/nestgrad/internal/former"
	"github.com/nestgrad/nestgrad/losses/internal/engine"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

// A Problem is an objective over the parameters of a network. Pass it to trainers.Train, and pass the trained
// parameters to its Model method. It is safe for concurrent use.
type Problem interface {
	mlmc.Oracle
	mlmc.Forker
	mlmc.Hinter
	mlmc.Namer
	// Init returns the starting point that a key names.
	Init(key mlmc.Key) []float64
	// Fingerprint identifies the data and the settings in a checkpoint.
	Fingerprint() string
	// Model returns the network with the given parameters, ready to predict in
	// the data's own units and to be saved.
	Model(params []float64) (*models.Model, error)

	// Only this package makes Problems, so that they can gain methods. A problem
	// of your own type needs only to be an [mlmc.Oracle].
	checkParams(x []float64) error
	former.Changer[mlmc.Hints]
}

// An executor computes draws with scratch space of its own.
type executor interface {
	Sample(grad, x []float64, draws []mlmc.Draw) (float64, error)
}

// core is what all problems share. A problem embeds it and fills it in.
type core struct {
	spec  mlmc.Spec
	hints mlmc.Hints
	// Change is set if the first release had other hints.
	former.Change[mlmc.Hints]
	// identity lists what the objective depends on, beside the network.
	identity    func() string
	cost        func(level int, coupled bool) int64
	newExecutor func() (executor, error)

	net     models.Network
	program *autodiff.Program // its parameters come first; the problem's own follow
	model   models.Spec
	stages  *engine.Problem // nil if the engine does not compute the draws

	// newTarget says that the network's last layer must not come from the model that it starts from.
	newTarget bool

	spare spareForks // for callers that do not fork
}

// compile sets the network, and the defaults that follow from its size.
func (c *core) compile(net models.Network, model models.Spec) (err error) {
	c.net, c.model = net, model
	if c.program, err = net.Compile(model.Schema.Width()); err != nil {
		return err
	}
	c.spec.Dim, c.spec.ForkBytes = c.program.Dim(), c.program.RunnerBytes()
	// A chunk pays once for loading the parameters and for adding the gradient.
	c.spec.Chunk = int64(min(max(1<<21/max(1, c.spec.Dim), 256), 1024))
	return c.checkOrigin()
}

// Spec describes the problem.
func (c *core) Spec() mlmc.Spec { return c.spec }

// Hints suggests how to train the problem.
func (c *core) Hints() mlmc.Hints {
	h := c.hints
	if c.spec.Ladders && c.stages.Outers == 0 { // a nested objective with no outer sample
		h.Pooled = true
	}
	return h
}

// Cost returns the rows that one draw sends through the network.
func (c *core) Cost(level int, coupled bool) int64 { return c.cost(level, coupled) }

// Init returns the starting point that a key names.
func (c *core) Init(key mlmc.Key) []float64 {
	x := append(c.program.Init(uint64(key)), make([]float64, c.spec.Dim-c.program.Dim())...)
	c.inherit(x)
	return x
}

// Fingerprint identifies the data and the settings in a checkpoint.
func (c *core) Fingerprint() string {
	return fmt.Sprintf("%x", sha256.Sum256(fmt.Appendf(nil, "%v %s%s", c.net, c.identity(), c.describeOrigin())))
}

// Coordinates identifies what the parameters mean. Two problems that agree in it turn the same
// parameters into the same model.
func (c *core) Coordinates() string {
	// The lists of a wide table would make a text of many megabytes.
	hash, scaling := sha256.New(), c.model.Scaling
	for _, name := range c.model.Schema.Names() {
		_, _ = io.WriteString(hash, name+" ")
	}
	for _, list := range [][]float64{scaling.InputMean, scaling.InputScale} {
		for part := range slices.Chunk(list, 1024) {
			_, _ = fmt.Fprint(hash, part)
		}
		_, _ = fmt.Fprintln(hash)
	}
	scaling.InputMean, scaling.InputScale = nil, nil
	return fmt.Sprintf("%v %v %v %x", c.net, scaling, c.model.Classes, hash.Sum(nil))
}

// Model returns the network with the given parameters.
func (c *core) Model(params []float64) (*models.Model, error) {
	if err := c.checkParams(params); err != nil {
		return nil, err
	}
	return models.New(c.net, params[:c.program.Dim()], c.model)
}

func (c *core) checkParams(x []float64) error { return engine.CheckParams(c.spec, x) }

// A setting is a named number that a user gave.
type setting struct {
	name  string
	value float64
}

// checkPositive verifies that settings are positive and finite.
func checkPositive(settings ...setting) error {
	for _, s := range settings {
		if !(s.value > 0) || math.IsInf(s.value, 1) {
			return fmt.Errorf("%s is %v; it must be a positive number", s.name, s.value)
		}
	}
	return nil
}

// checkOutputs verifies that the network predicts so many numbers.
func (c *core) checkOutputs(want int) error {
	if outputs := c.program.Outputs(); outputs != want {
		return fmt.Errorf("the network %q has %d outputs, and this problem needs %d; end it with a layer of that size, "+
			"as in MLP(64, 64, %[3]d), or add one by WithHead(%[3]d)", c.net, outputs, want)
	}
	return nil
}
