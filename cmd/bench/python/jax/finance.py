"""Hedging with costs, and a market that is fitted to quotes, by the methods of the papers on them."""

import math

import jax
import jax.numpy as jnp
import numpy as np
from jax.scipy.stats import norm

import networks
from problems import Problem


def mlp_shapes(*sizes):
    return [shape for inputs, outputs in zip(sizes, sizes[1:]) for shape in ([outputs, inputs], [outputs])]


class Hedge(Problem):
    """The entropic risk of a short call whose spot and strike are 1, on a batch of paths. apply returns the next holding."""

    columns, paths = 3, 256

    def __init__(self, maturity, dates, sigma, cost, aversion, divisor):
        self.paths //= divisor
        self.maturity, self.sigma, self.cost, self.aversion = maturity, sigma, cost, aversion
        self.times = np.arange(dates) * maturity / dates
        self.dice = {"noise": ("normal", dates * self.paths)}

    def features(self, time, spot):
        left = jnp.broadcast_to(1 - time / self.maturity, spot.shape)
        return [2 * left - 1, jnp.log(spot) / (self.sigma * jnp.sqrt(self.maturity * left))]

    def loss(self, weights, _, noise):
        spread = self.sigma * math.sqrt(self.times[1])
        spots = jnp.exp(jnp.pad(jnp.cumsum(spread * noise.reshape(-1, self.paths) - spread**2 / 2, 0), ((1, 0), (0, 0))))
        holdings = self.holdings(weights, spots[:-1])
        trades = jnp.diff(holdings, axis=0, prepend=0)
        lost = jax.nn.relu(spots[-1] - 1) + (self.cost * spots[:-1] * abs(trades) - holdings * jnp.diff(spots, axis=0)).sum(0)
        return jax.nn.logsumexp(self.aversion * lost)


class RecurrentHedge(Hedge):
    """Buehler, Gonon, Teichmann and Wood, "Deep hedging" (2019): the network sees its last holding."""

    shapes = mlp_shapes(3, 32, 32, 1)

    def apply(self, weights, time, spot, before):
        return networks.mlp(iter(weights), jnp.stack([*self.features(time, spot), 2 * before - 1], -1), 3)[:, 0] / 2 + 0.5

    def holdings(self, weights, spots):
        return jax.lax.scan(lambda before, now: (self.apply(weights, *now, before),) * 2, jnp.zeros(self.paths), (self.times, spots))[1]


class BandHedge(Hedge):
    """Imaki and others, "No-transaction band network" (2021): a band about the delta. All dates are one batch."""

    shapes = mlp_shapes(2, 32, 32, 2)

    def band(self, weights, time, spot):
        features = self.features(time, spot)
        widths = jax.nn.leaky_relu(networks.mlp(iter(weights), jnp.stack(features, -1).reshape(-1, 2), 3) / 4 + 0.1).T.reshape(2, *spot.shape)
        delta = norm.cdf(features[1])
        return delta - widths[0], delta + widths[1]

    def apply(self, weights, time, spot, before):
        return jnp.clip(before, *self.band(weights, time, spot))

    def holdings(self, weights, spots):
        band = self.band(weights, self.times[:, None], spots)
        return jax.lax.scan(lambda before, edges: (jnp.clip(before, *edges),) * 2, jnp.zeros(self.paths), band)[1]


class LocalVolatility(Problem):
    """A neural SDE, as in Gierjatowicz and others, "Robust pricing and hedging via neural SDEs" (2020): Euler's steps,
    a control variate, and a squared error without bias, from the products of all pairs of paths.

    A quote is a maturity, a log-moneyness and a volatility. Its control is a lognormal path with that volatility.
    The network, the start near the quotes and the rounded payoffs are nestgrad's, since the fit stalls without them.
    """

    columns, paths, shapes = 2, 128, mlp_shapes(2, 16, 16, 1)

    def __init__(self, quotes, divisor):
        self.paths //= divisor
        self.maturity, logs, self.vol = np.array(quotes).T
        self.typical, self.early, spread = np.median(self.vol), 0.15 * self.maturity.min(), self.vol * np.sqrt(self.maturity)
        self.strike, self.side = np.exp(logs), np.where(logs < 0, -1, 1)
        self.width = spread * self.strike / 2
        distance = np.minimum(abs(spread / 2 - logs / spread), 2.75)
        self.point = 0.01 * np.sqrt(self.maturity / (2 * np.pi)) * np.exp(-(distance**2) / 2)  # the vega, with a floor
        knots = self.early * np.expm1(np.linspace(0, self.clock(self.maturity.max(), np), 72))
        self.times = np.union1d(knots[:-1], self.maturity)
        self.date = np.searchsorted(self.times, self.maturity) - 1
        self.dice = {"noise": ("normal", (len(self.times) - 1) * self.paths)}
        way = (np.arange(8)[:, None] + 0.5) / 8
        self.ways = (way * self.maturity).ravel(), (way * logs).ravel()

    def clock(self, time, module=jnp):
        return module.log1p(time / self.early)

    def logit(self, weights, time, log):
        distance = log / (self.typical * jnp.sqrt(time + self.early))
        clock = 2 * self.clock(time) / self.clock(self.maturity.max()) - 1
        seen = jnp.stack(jnp.broadcast_arrays(clock, distance * jax.lax.rsqrt(1 + distance**2 / 36) / 2), -1)
        return networks.mlp(iter(weights), seen, 3, "silu")[:, 0] - math.log(7)

    def apply(self, weights, time, log):
        return 8 * self.typical * jax.nn.sigmoid(self.logit(weights, time, log))

    def sketch(self, weights):
        """The loss that gives the start: an implied volatility is about the mean of the local ones on the way to its strike."""
        means = self.logit(weights, *self.ways).reshape(-1, len(self.vol)).mean(0)
        return ((means - np.log(self.vol / (8 * self.typical - self.vol))) ** 2).mean()

    def pays(self, log):
        gain = self.side * (jnp.exp(log) - self.strike)
        u2 = jnp.minimum((gain / self.width) ** 2, 1)
        return jnp.where(u2 < 1, gain / 2 + self.width / 64 * (5 + u2 * (45 + u2 * (7 * u2 - 25))), jax.nn.relu(gain))

    def loss(self, weights, _, noise):
        def step(log, now):
            time, dt, dw = now
            vol = self.apply(weights, time, log)
            return (log + vol * (dw - vol * dt / 2),) * 2

        dt = np.diff(self.times)
        dw = np.sqrt(dt)[:, None] * noise.reshape(len(dt), -1)
        logs = jax.lax.scan(step, jnp.zeros(self.paths), (self.times[:-1], dt, dw))[1][self.date].T
        controls = self.vol * (jnp.cumsum(dw, 0)[self.date].T - self.vol * self.maturity / 2)
        misses = (self.pays(logs) - self.pays(controls)) / self.point
        return (misses.sum(0) ** 2 - (misses**2).sum(0)).mean() / (self.paths * (self.paths - 1))
