package losses

import (
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

// keepScaling gives the model the scaling of the one that training starts from. The design has
// its own, so it returns the scaling from the one to the other, or nil if there is no need.
func (p *IV) keepScaling() *models.Scaling {
	if p.net.Origin() == nil || p.whitener != nil { // Init moves a linear model's coefficients to the design's scaling
		return nil
	}
	kept, own := p.net.Origin().Spec().Scaling, p.model.Scaling
	between := &models.Scaling{
		OutputMean: (kept.OutputMean - own.OutputMean) / own.OutputScale, OutputScale: kept.OutputScale / own.OutputScale,
	}
	for j, scale := range own.InputScale {
		between.InputMean = append(between.InputMean, (kept.InputMean[j]-own.InputMean[j])/scale)
		between.InputScale = append(between.InputScale, kept.InputScale[j]/scale)
	}
	p.model.Scaling = kept
	return between
}

// Init returns the starting point that a key names.
func (p *IV) Init(key mlmc.Key) []float64 {
	if p.whitener == nil || p.net.Origin() == nil {
		return p.core.Init(key)
	}
	return p.whitener.Whiten(p.rescaledOrigin())
}
