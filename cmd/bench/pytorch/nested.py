"""Sinkhorn DRO and simulated IV regression. All levels' rows are one batch, and no loop goes over levels."""

import math

import numpy as np
import torch

import networks


def real(array):
    """A numpy array as a tensor in the precision of the run."""
    return torch.from_numpy(array).to(torch.get_default_dtype())


class Scheme:
    """The settings of a scheme of package mlmc. Level l is drawn in proportion to 2^(-decay*l)."""

    def __init__(self, name, top, batch, decay):
        self.name, self.batch, self.levels = name, batch, np.arange(top + 1)
        self.shares = 2.0 ** (-decay * self.levels)
        self.chances = self.shares / self.shares.sum()


class Problem:
    """A problem has params, in nestgrad's order. In a step, plan draws the levels, and loss all else."""

    layouts = [""]
    base = 1  # rows at level 0

    def plan(self, dice):
        """Returns the draws at each level, and their samples."""
        counts = dice.counts("levels", self.scheme.batch, self.scheme.chances)
        return counts, int(counts @ (self.base << self.scheme.levels))

    def project(self):
        pass


class Halves:
    """The rows of a step of RT-MLMC: first the draws at level 0, then both halves of each other draw."""

    def __init__(self, scheme, counts):
        weights = 1 / (scheme.batch * scheme.chances)
        self.single, self.single_weight, self.draws = int(counts[0]), float(weights[0]), int(counts.sum())
        sizes = np.repeat(1 << scheme.levels[:-1], 2 * counts[1:])
        half = np.repeat(np.arange(len(sizes)), sizes)
        self.half, self.sizes = torch.from_numpy(half), real(sizes)
        self.draw = torch.from_numpy(np.concatenate([np.arange(self.single), self.single + (half >> 1)]))
        self.weights = real(np.repeat(weights[1:], counts[1:]))

    def split(self, rows):
        return rows.split([self.single, len(self.half)])

    def means(self, values):
        return torch.zeros_like(self.sizes).index_add_(0, self.half, values) / self.sizes


class DRO(Problem):
    """losses.SinkhornDRO with the squared loss, on standardized rows. There, lambda is 1 by default."""

    def __init__(self, _, scheme, flags, network, rows, **unused):
        rows = torch.tensor(rows)
        self.rows = (rows - rows.mean(0)) / rows.std(0, unbiased=False)
        self.scheme, self.sigma2 = scheme, float(flags["sigma2"])
        self.net = networks.parse(network, rows.shape[1] - 1)
        self.params = list(self.net.parameters())

    def loss(self, counts, dice):
        step = Halves(self.scheme, counts)
        rows = self.rows.index_select(0, dice.integers("rows", step.draws, len(self.rows)).index_select(0, step.draw))
        noisy = dice.normal("noise", len(rows), rows.shape[1] - 1, std=math.sqrt(self.sigma2)).add_(rows[:, :-1])
        single, rest = step.split((self.net(noisy).view(-1) - rows[:, -1]).square())
        top = torch.zeros_like(step.sizes).scatter_reduce_(0, step.half, rest.detach(), "amax")
        a, b = (step.means((rest - top.index_select(0, step.half)).exp()).log() + top).view(-1, 2).unbind(1)
        return step.single_weight * single.sum() + step.weights @ (torch.logaddexp(a, b) - (a + b) / 2)

    def project(self):
        """Keeps a linear fit where the objective is finite, as DRO.Project does."""
        if len(self.params) == 2:
            weights = self.params[0].data
            if (load := 2 * self.sigma2 * float(weights.square().sum())) > 1 / 3:
                weights *= math.sqrt(1 / 3 / load)


class IV(Problem):
    """The simulation of the command iv, with the truth sin, under RT-MLMC or the squared estimator."""

    def __init__(self, _, scheme, network, **unused):
        self.scheme, self.net = scheme, networks.parse(network, 1)
        self.params = list(self.net.parameters())

    def plan(self, dice):
        return (None, 2 * self.scheme.batch) if self.scheme.name == "squared" else super().plan(dice)

    def loss(self, counts, dice):
        step = None if counts is None else Halves(self.scheme, counts)
        draws = step.draws if step else self.scheme.batch
        z, (e, gamma, delta) = dice.uniform("instrument", draws, most=3), dice.normal("outer", 3, draws)
        y = torch.sin((z + e) / 2 + math.sqrt(0.1) * gamma) + e + math.sqrt(0.1) * delta
        if not step:  # with two inner samples, subtracting their variance gives this product
            a, b = y - self.net(self.treatments(z.repeat(2), dice)).view(2, -1)
            return a @ b / draws
        single, rest = step.split(self.net(self.treatments(z.index_select(0, step.draw), dice)).view(-1))
        a, b = step.means(rest).view(-1, 2).unbind(1)  # y drops out of the antithetic difference
        return step.single_weight * (y[: step.single] - single).square().sum() - step.weights @ (a - b).square() / 4

    @staticmethod
    def treatments(z, dice):
        e, gamma = dice.normal("inner", 2, len(z))
        return ((z + e) / 2).add_(gamma, alpha=math.sqrt(0.1)).unsqueeze(1)
