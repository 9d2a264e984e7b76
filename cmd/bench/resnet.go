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
	peers, err := b.startTorchPeers("steps.py", 1)
	if err != nil {
		return err
	}
	defer peers.stop()

	image := models.Image{Channels: 3, Height: 32, Width: 32}
	ours, err := match(peers, models.ResNet18(image), image.Size(), rows, map[string]any{"image": image, "resnet": true})
	if err != nil {
		return err
	}
	own, torch, _, err := ours.race(b)
	if err != nil {
		return err
	}
	b.header("step", "nestgrad, images/s", "PyTorch", "ratio", "heap kept", "ratio", "difference, float64", "float32")
	b.row(name, figure(rows/own), figure(rows/torch[asInstalled]), figure(torch[asInstalled]/own),
		figure(rows/torch[keptHeap]), figure(torch[keptHeap]/own), small(ours.double), small(ours.single))
	return nil
}
