package main

import "github.com/nestgrad/nestgrad/models"

// compareResNet times a step of ResNet-18 on images of CIFAR's size, in float32 on
// one thread.
func compareResNet(b *bench) error {
	const name, rows = "resnet-32", 32
	if !b.only.MatchString(name) {
		return nil
	}
	defer oneThread()()
	p, err := b.startPeer("steps.py", 1)
	if err != nil {
		return err
	}
	defer p.stop()

	image := models.Image{Channels: 3, Height: 32, Width: 32}
	ours, err := match(p, models.ResNet18(image), image.Size(), rows, map[string]any{"image": image, "resnet": true})
	if err != nil {
		return err
	}
	times, err := b.race(append([]contender{repeating(ours.Run)}, ours.torch.contenders()...)...)
	if err != nil {
		return err
	}
	torch, form := ours.torch.fastest(times[1:])
	b.header("step", "nestgrad, images/s", "PyTorch", "ratio", "difference, float64", "float32", "PyTorch's fastest form")
	b.row(name, figure(rows/times[0]), figure(rows/torch), figure(torch/times[0]), small(ours.double), small(ours.single), form)
	return nil
}
