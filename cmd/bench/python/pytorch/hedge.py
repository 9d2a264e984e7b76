"""losses.Hedge for a call on a geometric Brownian motion, with Milstein's steps, under V-MLMC."""

import math

import torch

import networks

STEPS = 10  # at level 0


class Hedge:
    """The steps of all paths lie end to end, the fine ones first. Their layout is the same in every step of training."""

    def __init__(self, counts, flags, network, **unused):
        self.spot, self.strike, self.mu, self.sigma, maturity = (
            float(flags[name]) for name in ("spot", "strike", "mu", "sigma", "maturity")
        )
        self.unit = self.sigma * self.spot * math.sqrt(maturity)
        self.net, self.price = networks.parse(network, 2), torch.zeros(1, requires_grad=True)
        self.params = [*self.net.parameters(), self.price]

        fine = [(n, STEPS << level) for level, n in enumerate(counts)]
        coarse = [(n, steps // 2) for n, steps in fine[1:]]
        self.shapes = fine + coarse
        self.sizes = [n * steps for n, steps in self.shapes]
        self.fine = sum(self.sizes[: len(fine)])
        self.weights = torch.cat([torch.full((n,), sign / n) for sign, group in ((1, fine), (-1, coarse)) for n, _ in group])
        lengths = torch.cat([torch.full((n,), steps) for n, steps in self.shapes])
        self.path, self.last = torch.repeat_interleave(lengths), lengths.cumsum(0) - 1
        self.dt = (maturity / lengths)[self.path]
        self.root = self.dt.sqrt()
        u = (1.02 - torch.cat([(torch.arange(steps) / steps).repeat(n) for n, steps in self.shapes])).sqrt()
        self.clock = (2 * u - 1).expand(2, -1)  # at the price and at the probe
        self.stretch, self.probe = self.spot / (self.unit * u), 1 + self.sigma * self.root
        self.dice = {"increments": ("normal", self.fine)}

    def loss(self, increments):
        dw = increments * self.root[: self.fine]
        dw = torch.cat([dw, dw[self.sizes[0] :: 2] + dw[self.sizes[0] + 1 :: 2]])
        twice = (dw.square() - self.dt).mul_(self.sigma / 2)
        growth = (self.mu * self.dt).add_(dw + twice, alpha=self.sigma)
        factors = growth + 1
        after = torch.cat([f.view(shape).cumprod(1).view(-1) for f, shape in zip(factors.split(self.sizes), self.shapes)]).mul_(self.spot)
        before = after / factors
        curve = before * twice / self.root
        gains = torch.stack([before * growth - curve, curve])
        moneyness = torch.stack([before, before * self.probe]).div_(self.strike)
        logs = moneyness.clamp(min=0.01).log_() + (100 * moneyness - 1).clamp_(max=0)
        inputs = torch.stack([self.clock, logs * self.stretch], 2)

        ratios = self.net(inputs.view(-1, 2)).view(2, -1).sigmoid()
        payoffs = (after[self.last] - self.strike).relu_()
        errors = payoffs.index_add_(0, self.path, (ratios * gains).sum(0), alpha=-1) / self.unit - self.price
        return self.weights @ errors.square()
