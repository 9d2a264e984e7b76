"""Where a run's random numbers come from. Each use has a name, by which bench can supply nestgrad's own."""

import numpy as np
import torch


class Fresh:
    """The generators of a timed run. Only each step's counts of levels are nestgrad's, so that the work is the same."""

    def __init__(self, levels):
        self.levels, self.now = levels, None
        torch.manual_seed(0)
        self.rng = np.random.default_rng(0)

    def steps(self):
        for self.now in self.levels:
            yield self

    def counts(self, _, draws, chances):
        self.rng.multinomial(draws, chances)  # for the time that it takes
        return self.now

    def normal(self, _, *shape, std=1):
        return torch.empty(shape).normal_(std=std)

    def uniform(self, _, *shape, most):
        return torch.empty(shape).uniform_(-most, most)

    def integers(self, _, n, below):
        return torch.randint(below, (n,))

    def subsets(self, _, sizes, below):
        return torch.from_numpy(np.concatenate([self.rng.choice(below, size, replace=False) for size in sizes]))


class Replayed:
    """The numbers that nestgrad drew in a few steps: standard normal, uniform from 0 to 1, or whole."""

    def __init__(self, recorded):
        self.recorded, self.numbers = recorded, None

    def steps(self):
        for self.numbers in self.recorded:
            yield self

    def counts(self, name, draws, chances):
        counts = np.array(self.numbers[name], int)
        assert counts.sum() == draws and len(counts) == len(chances), f"nestgrad drew {counts} in a batch of {draws}"
        return counts

    def normal(self, name, *shape, std=1):
        return torch.tensor(self.numbers[name], dtype=torch.get_default_dtype()).view(shape) * std

    def uniform(self, name, *shape, most):
        return (2 * self.normal(name, *shape) - 1) * most

    def integers(self, name, n, _):
        return torch.tensor(self.numbers[name]).long().view(n)

    def subsets(self, name, sizes, below):
        return self.integers(name, sum(sizes), below)
