"""Runs of any length in JAX, with Adam under a cosine schedule. Each is one compiled loop."""

from version import version  # isort: skip

import jax
import jax.numpy as jnp
import numpy as np
import optax

import finance
import networks
import peer
import problems

METHODS = {"V-MLMC": problems.DRO, "recurrent": finance.RecurrentHedge, "band": finance.BandHedge, "Euler": finance.LocalVolatility}
ADAM = optax.scale_by_adam()
problem, function, weights, compiled = None, None, None, {}  # the last by form


def descend(gradient, first, steps, rate):
    def step(i, state):
        weights, moments = state
        moves, moments = ADAM.update(gradient(weights, i), moments)
        share = (1 + jnp.cos(jnp.pi * i / steps)) / 2
        return [w - rate * share * move for w, move in zip(weights, moves)], moments

    return jax.lax.fori_loop(0, steps, step, (first, ADAM.init(first)))[0]


def whole_run(data, key, steps, rate):
    first = networks.start(jax.random.fold_in(key, 0), problem.shapes)
    if problem.sketch:
        first = descend(lambda weights, _: jax.grad(problem.sketch)(weights), first, 1000, 0.02)
    return descend(lambda weights, i: jax.grad(problem.loss)(weights, data, **problem.fresh(jax.random.fold_in(key, i + 1))), first, steps, rate)


def prepare(method, settings, divisor):
    """Compiles the run, with the usual batch over the divisor, for each of JAX's generators. Returns the seconds that this took."""
    global problem, function
    jax.clear_caches()
    problem, seconds = METHODS[method](**settings, divisor=divisor), {}
    function = jax.jit(lambda weights, rows: problem.apply(weights, *rows.reshape(-1, problem.columns).T))
    for form in ("threefry2x32", "rbg"):
        compiled[form], seconds[form] = peer.timed(lambda: jax.jit(whole_run).lower(problem.data, jax.random.key(0, impl=form), 1, 1.0).compile())
    return seconds


def train(form, steps, rate, seed):
    """A run that has diverged has no parameters."""
    global weights
    key = jax.random.key(seed, impl=form)
    weights, seconds = peer.timed(lambda: jax.block_until_ready(compiled[form](problem.data, key, steps, float(rate))))
    params = networks.listed(weights)
    return {"seconds": seconds, "params": params.tolist() if np.isfinite(params).all() else None}


def apply(path):
    """Replaces the rows in a file by what the last run's network makes of them."""
    np.array(function(weights, np.fromfile(path, "<f8")), "<f8").tofile(path)
    return True


peer.serve(version, prepare, train, apply)
