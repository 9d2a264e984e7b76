package job

import (
	"slices"

	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/trainers"
)

// An optimizer is a value of --optimizer: a rule that moves the parameters, and a memory
// around the scheme, if it has one.
type optimizer struct {
	name   string
	rule   func(m *Method) trainers.Optimizer
	memory func(m *Method, of mlmc.Scheme) mlmc.Estimator
	takes  ownFlags
}

// ownFlags are flags that only some optimizers take.
type ownFlags int

const (
	noFlags ownFlags = iota
	miceFlags
	adaptiveFlags // those of MICE that are not about its index set
	periodFlag
	bgoFlags
)

var optimizers = []optimizer{
	{"sgd", sgd, nil, noFlags},
	{"adam", adam, nil, noFlags},
	{"sgd-mice", sgd, mice(false), miceFlags},
	{"adam-mice", adam, mice(false), miceFlags},
	{"sgd-a", sgd, mice(true), adaptiveFlags},
	{"sgd-spider", sgd, spider, periodFlag},
	{"adam-spider", adam, spider, periodFlag},
	{"svrg", sgd, func(m *Method, _ mlmc.Scheme) mlmc.Estimator { return mlmc.SVRG{Batch: m.Batch, Period: m.Period} }, periodFlag},
	{"sarah", sgd, func(m *Method, _ mlmc.Scheme) mlmc.Estimator { return mlmc.SARAH{Batch: m.Batch, Period: m.Period} }, periodFlag},
	{"sag", sgd, func(m *Method, _ mlmc.Scheme) mlmc.Estimator { return mlmc.SAG{Batch: m.Batch} }, noFlags},
	{"saga", sgd, func(m *Method, _ mlmc.Scheme) mlmc.Estimator { return mlmc.SAGA{Batch: m.Batch} }, noFlags},
	{"rsg-bgo", bgo(true), nil, bgoFlags},
	{"sgd-bgo", bgo(false), nil, bgoFlags},
}

// Optimizers returns the values of --optimizer.
func Optimizers() (names []string) {
	for _, o := range optimizers {
		names = append(names, o.name)
	}
	return names
}

// defaultOptimizers gives the value of --optimizer for each rule and memory that the library
// may choose by itself.
var defaultOptimizers = map[[2]string]string{
	{"sgd", ""}: "sgd", {"adam", ""}: "adam", {"sgd", "mice"}: "sgd-mice", {"adam", "mice"}: "adam-mice",
}

// optimizer returns the optimizer that m names, or the zero value if it names none yet.
func (m *Method) optimizer() optimizer {
	if i := slices.Index(Optimizers(), m.Optimizer); i >= 0 {
		return optimizers[i]
	}
	return optimizer{}
}

func sgd(m *Method) trainers.Optimizer {
	return trainers.SGD{Rate: m.Rate, Momentum: max(0, m.Momentum)}
}

func adam(m *Method) trainers.Optimizer {
	return trainers.Adam{Rate: m.Rate, Beta1: max(0, m.Momentum), NoMomentum: m.Momentum == 0, NoDecay: m.NoDecay}
}

func bgo(randomIterate bool) func(*Method) trainers.Optimizer {
	return func(m *Method) trainers.Optimizer {
		return trainers.BGO{
			RandomIterate: randomIterate, BoundedVariance: m.Oracle == "o2",
			Steps: m.Steps, Rate: m.Rate, BatchFactor: m.BatchFactor, Growth: m.Growth,
		}
	}
}

func spider(m *Method, of mlmc.Scheme) mlmc.Estimator { return mlmc.Spider{Of: of, Period: m.Period} }
