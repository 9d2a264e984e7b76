package losses

import (
	"fmt"
	"slices"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/mlmc"
	"github.com/nestgrad/nestgrad/models"
)

// withCategoriesOf gives the columns that a table shares with a model the categories that they
// have there. The table's other columns, such as instruments, stay as they are.
func withCategoriesOf(origin *models.Model, t *data.Table) (*data.Table, error) {
	if origin == nil || t == nil {
		return t, nil
	}
	schema := t.Schema()
	for _, known := range origin.Spec().Schema.Columns {
		if k := slices.IndexFunc(schema.Columns, func(c data.Column) bool { return c.Name == known.Name }); k >= 0 {
			schema.Columns[k].Categories = known.Categories
		}
	}
	return t.Like(schema)
}

// keepScaling gives the model the scaling of the one that training starts from. The design has
// its own, so it returns the scaling from the one to the other, or nil if there is no need.
func (p *IV) keepScaling() (*models.Scaling, error) {
	if p.net.Origin() == nil {
		return nil, nil
	}
	origin, own := p.net.Origin().Spec(), p.model.Scaling
	if origin.Task != "iv" || !slices.Equal(origin.Schema.Names(), p.model.Schema.Names()) {
		return nil, fmt.Errorf("the model that training starts from takes %.40q, and not %.40q; start from an IV regression "+
			"with the same treatment and controls, in the same order", origin.Schema.Names(), p.model.Schema.Names())
	}
	if p.whitener != nil { // Init moves the coefficients to the design's scaling
		return nil, nil
	}
	kept := origin.Scaling
	between := &models.Scaling{
		OutputMean: (kept.OutputMean - own.OutputMean) / own.OutputScale, OutputScale: kept.OutputScale / own.OutputScale,
	}
	for j, scale := range own.InputScale {
		between.InputMean = append(between.InputMean, (kept.InputMean[j]-own.InputMean[j])/scale)
		between.InputScale = append(between.InputScale, kept.InputScale[j]/scale)
	}
	p.model.Scaling = kept
	return between, nil
}

// Init returns the starting point that a key names.
func (p *IV) Init(key mlmc.Key) []float64 {
	if p.whitener == nil || p.net.Origin() == nil {
		return p.core.Init(key)
	}
	return p.whitener.Whiten(p.rescaledOrigin())
}
