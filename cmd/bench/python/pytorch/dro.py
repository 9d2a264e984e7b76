"""losses.SinkhornDRO with the squared loss under V-MLMC, on standardized rows. There, lambda is 1 by default."""

import math

import torch

import networks


class DRO:
    """All levels' rows are one batch: first the draws at level 0, then both halves of each other draw."""

    def __init__(self, counts, flags, network, rows, **unused):
        rows = torch.tensor(rows)
        self.rows, self.sigma2 = (rows - rows.mean(0)) / rows.std(0, unbiased=False), float(flags["sigma2"])
        self.net = networks.parse(network, rows.shape[1] - 1)
        self.params = list(self.net.parameters())

        self.single, coupled = counts[0], torch.tensor(counts[1:])
        sizes = (1 << torch.arange(len(coupled))).repeat_interleave(2 * coupled)
        self.half, self.sizes = torch.repeat_interleave(sizes), sizes.to(rows.dtype)
        self.draw = torch.cat([torch.arange(self.single), self.single + (self.half >> 1)])
        self.weights = (1 / coupled).repeat_interleave(coupled)
        self.dice = {"rows": ("integers", sum(counts), len(rows)), "noise": ("normal", len(self.draw) * (rows.shape[1] - 1))}

    def loss(self, rows, noise):
        rows = self.rows.index_select(0, rows.index_select(0, self.draw))
        noisy = torch.add(rows[:, :-1], noise.view(len(rows), -1), alpha=math.sqrt(self.sigma2))
        single, rest = (self.net(noisy).view(-1) - rows[:, -1]).square().split([self.single, len(self.half)])
        top = torch.zeros_like(self.sizes).scatter_reduce_(0, self.half, rest.detach(), "amax")
        sums = torch.zeros_like(self.sizes).index_add_(0, self.half, (rest - top.index_select(0, self.half)).exp())
        a, b = ((sums / self.sizes).log() + top).view(-1, 2).unbind(1)
        return single.mean() + self.weights @ (torch.logaddexp(a, b) - (a + b) / 2)

    def project(self):
        """Keeps a linear fit where the objective is finite, as DRO.Project does."""
        if len(self.params) == 2:
            weights = self.params[0].data
            if (load := 2 * self.sigma2 * float(weights.square().sum())) > 1 / 3:
                weights *= math.sqrt(1 / 3 / load)
