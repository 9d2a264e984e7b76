"""The problems of the whole runs, in JAX. The scripts of the same names for PyTorch say what they are.

A problem has dice, which name the random numbers that its loss takes, and data, which is too large to compile in.
"""

import json
import math

import jax
import jax.numpy as jnp
import numpy as np
import optax

import networks

DRAW = {
    "normal": lambda key, n: jax.random.normal(key, (n,)),
    "uniform": lambda key, n: jax.random.uniform(key, (n,)),
    "integers": lambda key, n, below: jax.random.randint(key, (n,), 0, below),
}


def pieces(x, sizes):
    return jnp.split(x, np.cumsum(sizes)[:-1])


class Problem:
    data, convolves = None, False
    sketch = None  # a cheap loss of the weights, whose minimum is the start
    more_shapes = []  # of the parameters that follow those of the saved model

    def fresh(self, key):
        keys = jax.random.split(key, len(self.dice))
        return {name: DRAW[kind](key, *sizes) for key, (name, (kind, *sizes)) in zip(keys, self.dice.items())}

    def project(self, weights):
        return weights


class DRO(Problem):
    """With several outputs, the target is a class, and the loss is the cross-entropy."""

    def __init__(self, counts, flags, found, network, scaling, shapes, rows, divisor=1, **unused):
        counts = [math.ceil(n / divisor) for n in counts]
        rows, self.shapes, self.classifies = np.array(rows, float), shapes, shapes[-1] != [1]
        centre, unit = (0, 1) if self.classifies else (rows[:, -1].mean(), rows[:, -1].std())
        self.data = jnp.array((rows - [*scaling["input_mean"], centre]) / [*scaling["input_scale"], unit])
        self.sigma2, self.price = found["sigma2"], float(found["lambda"] / unit**2)
        self.noise = math.sqrt(self.sigma2) / (np.array(scaling["input_scale"]) if flags["raw"] == "true" else 1)
        self.net, self.counts = networks.parse(network), counts
        self.draw = np.repeat(np.arange(sum(counts)), np.repeat(1 << np.arange(len(counts)), counts))
        self.dice = {"rows": ("integers", sum(counts), len(rows)), "noise": ("normal", len(self.draw) * (rows.shape[1] - 1))}

    def loss(self, weights, data, rows, noise):
        rows = data[rows[self.draw]]
        y, targets = self.net(weights, rows[:, :-1] + self.noise * noise.reshape(len(rows), -1)), rows[:, -1]
        losses = optax.softmax_cross_entropy_with_integer_labels(y, targets.astype(int)) if self.classifies else (y - targets) ** 2
        single, *coupled = pieces(losses / self.price, [n << level for level, n in enumerate(self.counts)])
        halves = [jax.nn.logsumexp(level.reshape(n, 2, -1), 2) for n, level in zip(self.counts[1:], coupled)]
        a, b = jnp.concatenate(halves).T  # their shared constant drops out of the difference
        return self.price * (single.mean() + np.repeat(1 / np.array(self.counts[1:]), self.counts[1:]) @ (jnp.logaddexp(a, b) - (a + b) / 2))

    def project(self, weights):
        if len(weights) > 2:
            return weights
        return [weights[0] * jnp.minimum(1, jax.lax.rsqrt(6 * self.sigma2 * (weights[0] ** 2).sum())), weights[1]]


class IV(Problem):
    def __init__(self, counts, network, **unused):
        self.net, draws = networks.parse(network), counts[1]
        self.dice = {"instrument": ("uniform", draws), "outer": ("normal", 3 * draws), "inner": ("normal", 4 * draws)}

    def loss(self, weights, _, instrument, outer, inner):
        def treatments(e, gamma):
            return (6 * instrument - 3 + e) / 2 + math.sqrt(0.1) * gamma

        e, gamma, delta = outer.reshape(3, -1)
        y = jnp.sin(treatments(e, gamma)) + e + math.sqrt(0.1) * delta
        a, b = y - self.net(weights, treatments(*inner.reshape(2, 2, -1)).reshape(-1, 1)).reshape(2, -1)
        return (a * b).mean()


class Hedge(Problem):
    more_shapes = [()]  # the price

    def __init__(self, counts, flags, network, **unused):
        self.spot, self.strike, self.mu, self.sigma, self.maturity = (
            float(flags[name]) for name in ("spot", "strike", "mu", "sigma", "maturity")
        )
        self.unit = self.sigma * self.spot * math.sqrt(self.maturity)
        self.net, self.counts = networks.parse(network), counts
        self.sizes = [n * (10 << level) for level, n in enumerate(counts)]
        self.dice = {"increments": ("normal", sum(self.sizes))}

    def paths(self, normals):
        """Returns the network's inputs and the gains of holding a share, at the price and at the probe, and the payoffs."""
        steps = normals.shape[1]
        dt = self.maturity / steps
        twice = (normals**2 - 1) * (dt * self.sigma / 2)
        growth = self.mu * dt + self.sigma * (math.sqrt(dt) * normals + twice)
        after = self.spot * jnp.cumprod(1 + growth, 1)
        before = after / (1 + growth)
        curve = before * twice / math.sqrt(dt)
        moneyness = jnp.stack([before, before * (1 + self.sigma * math.sqrt(dt))]) / self.strike
        logs = jnp.log(jnp.maximum(moneyness, 0.01)) + jnp.minimum(100 * moneyness - 1, 0)
        u = np.sqrt(1.02 - np.arange(steps) / steps)
        inputs = jnp.stack([jnp.broadcast_to(2 * u - 1, logs.shape), logs * (self.spot / (self.unit * u))], -1)
        return inputs.reshape(-1, 2), jnp.stack([before * growth - curve, curve]), jax.nn.relu(after[:, -1] - self.strike)

    def loss(self, weights, _, increments):
        fine = [level.reshape(n, -1) for n, level in zip(self.counts, pieces(increments, self.sizes))]
        coarse = [(level[:, ::2] + level[:, 1::2]) / math.sqrt(2) for level in fine[1:]]
        inputs, gains, payoffs = zip(*map(self.paths, fine + coarse))
        ratios = pieces(jax.nn.sigmoid(self.net(weights[:-1], jnp.concatenate(inputs))), [g.size for g in gains])
        errors = [(p - (r.reshape(g.shape) * g).sum((0, 2))) / self.unit - weights[-1] for r, g, p in zip(ratios, gains, payoffs)]
        squares = [(e**2).mean() for e in errors]
        return sum(squares[: len(fine)]) - sum(squares[len(fine) :])


class Contrastive(Problem):
    side, convolves = 28, True

    def __init__(self, counts, flags, scaling, augmentation, images, **unused):
        self.temperature, head, a = float(flags["temperature"]), json.loads(flags["head"]), augmentation
        self.more_shapes = [shape for inputs, outputs in zip([256, *head], head) for shape in ((outputs, inputs), (outputs,))]
        self.most = np.array([math.log1p(a["Zoom"])] * 2 + [2 * a["Shift"]] * 2 + [math.radians(a["Rotate"]), math.radians(a["Shear"])])
        self.data = jnp.array(np.fromfile(images, np.uint8).reshape(-1, self.side, self.side))
        self.mean, self.scale = scaling["input_mean"][0], scaling["input_scale"][0]
        size = 32 << len(counts) - 1
        self.dice = {"images": ("integers", size, len(self.data)), "views": ("uniform", 2 * size * 6)}

    def view(self, image, uniforms):
        wide, tall, x, y, angle, shear = (2 * uniforms - 1) * self.most
        wide, tall, sin, cos, slant = jnp.exp(wide), jnp.exp(tall), jnp.sin(angle), jnp.cos(angle), jnp.tan(shear)
        offsets = np.arange(self.side) - (self.side - 1) / 2

        def source(across, down, shift):
            start = across * offsets[0] + down * offsets + (shift * self.side + self.side - 1) / 2
            if start.dtype == jnp.float64:  # nestgrad rounds these to 2^-16 pixels
                start, across = jnp.round(start * 65536) / 65536, jnp.round(across * 65536) / 65536
            return start[:, None] + across * np.arange(self.side)

        places = [source(wide * sin, tall * (slant * sin + cos), y), source(wide * cos, tall * (slant * cos - sin), x)]
        return jax.scipy.ndimage.map_coordinates(image, places, order=1, mode="nearest")

    def loss(self, weights, data, images, views):
        images, weights = (data[images].astype(views.dtype) - self.mean) / self.scale, iter(weights)
        x = jax.vmap(jax.vmap(self.view, (None, 0)))(images, views.reshape(-1, 2, 6)).reshape(-1, self.side, self.side, 1)
        u = networks.mlp(weights, networks.conv(weights, x, 3), len(self.more_shapes) // 2)
        u = u / jnp.linalg.norm(u, axis=1, keepdims=True)
        others = jnp.where(np.eye(len(u), dtype=bool), -jnp.inf, u @ u.T / self.temperature)
        return jax.nn.logsumexp(others, 1).mean() - (u[::2] * u[1::2]).sum(1).mean() / self.temperature
