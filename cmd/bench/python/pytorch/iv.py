"""The simulation of the command iv, with the truth sin, under the squared estimator."""

import math

import torch

import networks


class IV:
    def __init__(self, counts, network, **unused):
        self.net, draws = networks.parse(network, 1), counts[1]
        self.params = list(self.net.parameters())
        self.dice = {"instrument": ("uniform", draws), "outer": ("normal", 3 * draws), "inner": ("normal", 4 * draws)}

    def loss(self, instrument, outer, inner):
        z, (e, gamma, delta) = 6 * instrument - 3, outer.view(3, -1)
        y = torch.sin(treatments(z, e, gamma)) + e + math.sqrt(0.1) * delta
        a, b = y - self.net(treatments(z, *inner.view(2, 2, -1)).view(-1, 1)).view(2, -1)
        return a @ b / len(z)  # with two inner samples, subtracting their variance gives this product


def treatments(z, e, gamma):
    return ((z + e) / 2).add_(gamma, alpha=math.sqrt(0.1))
