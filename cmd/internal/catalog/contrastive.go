package catalog

import (
	"context"
	"fmt"

	"github.com/spf13/pflag"

	"github.com/nestgrad/nestgrad/cmd/internal/flags"
	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/losses"
	"github.com/nestgrad/nestgrad/models"
)

var contrastiveEntry = Entry{
	Name:  "contrastive",
	Short: "an encoder of images, learned without labels (SimCLR)",
	Long: `Trains an encoder to give two random views of an image like embeddings, and views of other
images unlike ones. Level l is a batch of base*2^l images. The summary scores the embeddings on
the test images, beside those of the untrained encoder; nothing else reads a label.
Plain batches are the default, since they were measured to do at least as well as MLMC.`,
	Examples: []string{
		"--out runs/digits",
		"--data cifar-10-batches-bin --out runs/cifar",
		"--data photos --size 32 --epochs 100 --out runs/photos",
		"--estimator rt --optimizer adam-spider",
	},
	Common:   []string{"data", "model", "epochs", "out"},
	HasModel: true,
	Define: func(set *pflag.FlagSet) Builder {
		f := &contrastiveFlags{holdout: 0.2}
		set.StringVar(&f.path, "data", "", "a `folder` of IDX files, of CIFAR's binary batches, or of pictures by class, or its tar archive (default: MNIST)")
		flags.Count(set, &f.size, "size", 1, "cut and resize the images to squares with this side")
		flags.Number(set, &f.holdout, "holdout", flags.Share, "the share of the images to test on, if the data has no test split")
		set.StringVar(&f.net.model, "model", "", "the `encoder`: photo, photo:128,512, conv, conv:32,64,128, resnet18, mlp:512,256 or linear (default: photo for colour, else conv)")
		f.net.definePrecision(set)
		set.IntSliceVar(&f.settings.Head, "head", nil, "the `sizes` of the projection head's layers (default: 256,64 for photo, else 128,64)")
		flags.Number(set, &f.settings.Epochs, "epochs", flags.Positive, "the budget in passes over the images, unless --budget is given (default: 5, or up to 100 for few images)")
		flags.Number(set, &f.settings.Temperature, "temperature", flags.Positive, "what similarities are divided by (default: 0.2 for photo, else 0.3)")
		flags.Count(set, &f.settings.Base, "base", 1, "the images in a batch at level 0 (default: 32)")
		f.views.define(set)
		set.BoolVar(&f.noProbe, "no-probe", false, "do not score the embeddings")
		return f.build
	},
}

type contrastiveFlags struct {
	path     string
	net      networkFlags
	size     int
	holdout  float64
	settings losses.SimCLR
	views    augmentationFlags
	noProbe  bool
}

func (f *contrastiveFlags) build(_ context.Context, env Env) (*Instance, error) {
	train, test, err := f.read(env)
	if err != nil {
		return nil, err
	}
	var in models.Image
	in.Channels, in.Height, in.Width = train.Shape()
	encoder, err := f.net.encoder(env, in)
	if err != nil {
		return nil, err
	}
	settings := f.settings
	settings.Augmentation = f.views.augmentation(env, train)
	p, err := losses.NewContrastive(encoder, train, settings)
	if err != nil && train.Len() > 1 { // then the flags are at fault
		err = flags.Usage("%w", err)
	}
	if err != nil {
		return nil, err
	}
	exam := &examination{problem: p, train: train, test: test, env: env, probe: !f.noProbe}
	switch {
	case f.noProbe:
	case test == nil:
		env.Notify("there are no test images, so the embeddings will not be scored")
	case !train.HasLabels() || !test.HasLabels():
		env.Notify("the images have no labels, so the embeddings will not be scored")
		exam.probe = false
	default:
		exam.probe = reviewClasses(env.Notify, train, test)
	}
	warnOfFlatImages(env.Notify, train)
	instance := &Instance{Oracle: p, Model: p.Model, Rows: train.Len(), Warmup: p.Hints().Budget / 10, Measure: exam.measure, Picture: exam.picture}
	instance.Doubts = func() []string { return exam.doubts }
	// The usual estimate of the objective takes a fifth of the budget, which would be minutes.
	instance.Evaluation.Samples = min(max(1, p.Hints().Budget/5), 32_768)
	if spec := p.Spec(); spec.Dim > 5_000_000 {
		instance.Evaluation.Samples, instance.Evaluation.MaxLevel = 1024, min(1, spec.MaxLevel)
	}
	return instance, nil
}

// read returns the images to train on, and those to test on or nil.
func (f *contrastiveFlags) read(env Env) (train, test *data.Images, err error) {
	switch {
	case f.path == "-":
		return nil, nil, flags.Usage("images cannot come from standard input; give their folder with --data")
	case f.path == "" && f.size > 0:
		return nil, nil, flags.Usage("--size is for images that are given with --data")
	case f.path == "":
		env.Notify("there is no --data, so the images are MNIST's digits")
		return data.MNIST()
	}
	if train, test, err = readImages(env, f.path, f.size); err != nil {
		return nil, nil, err
	}
	notifyOf(env.Notify, train, test)
	if test != nil || f.holdout == 0 {
		return train, test, nil
	}
	if train, test, err = train.Split(f.holdout, env.Seed); err != nil {
		return nil, nil, fmt.Errorf("--holdout: %w", err)
	}
	env.Notify(fmt.Sprintf("the data has no test split, so %d images are held out; --holdout 0 trains on all", test.Len()))
	return train, test, nil
}
