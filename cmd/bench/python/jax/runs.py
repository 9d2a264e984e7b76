"""Whole training runs in JAX, with Adam. A run is one compiled loop, and its forms are JAX's two generators."""

from version import version  # isort: skip

import functools

import jax
import jax.numpy as jnp
import numpy as np
import optax

import networks
import peer
import problems

PROBLEMS = {"dro": problems.DRO, "iv": problems.IV, "hedge": problems.Hedge, "contrastive": problems.Contrastive}
ADAM = optax.scale_by_adam()
run, compiled = None, {}  # the latter by form


class Run:
    def __init__(self, problem, settings, start, rates):
        self.arguments = problem, settings, start, rates
        self.problem, self.rates = PROBLEMS[problem](**settings), jnp.array(rates)
        shapes = settings["shapes"] + self.problem.more_shapes
        parts = np.split(np.array(start, float), np.cumsum([np.prod(shape, dtype=int) for shape in shapes]))
        self.start = [jnp.array(networks.from_nestgrad(part.reshape(shape))) for part, shape in zip(parts, shapes)]

    def update(self, data, state, rate, numbers):
        """Takes one step, and returns the new weights and moments, and the gradient."""
        weights, moments = state
        grads = jax.grad(self.problem.loss)(weights, data, **numbers)
        moves, moments = ADAM.update(grads, moments)
        return (self.problem.project([w - rate * move for w, move in zip(weights, moves)]), moments), grads

    def compile(self, generator):
        """Returns the whole run as a function of no arguments."""
        first, data = (self.start, ADAM.init(self.start)), self.problem.data
        steps = self.rates, jax.random.split(jax.random.key(0, impl=generator), len(self.rates))

        def stretch(data, state, steps):
            return jax.lax.scan(lambda state, step: (self.update(data, state, step[0], self.problem.fresh(step[1]))[0], None), state, steps)[0]

        if not self.problem.convolves:
            whole = jax.jit(stretch).lower(data, first, steps).compile()
            return lambda: whole(data, first, steps)
        # Convolutions are many times slower inside a compiled loop.
        steps = list(zip(*steps))
        once = jax.jit(lambda state, step, data: self.update(data, state, step[0], self.problem.fresh(step[1]))[0]).lower(first, steps[0], data).compile()
        return lambda: functools.reduce(lambda state, step: once(state, step, data), steps, first)


def prepare(problem, settings, start, rates, **unused):
    """Compiles the run in each form, and returns the seconds that this took."""
    global run
    run, seconds = Run(problem, settings, start, rates), {}
    for form in ("threefry2x32", "rbg"):
        compiled[form], seconds[form] = peer.timed(run.compile, form)
    return seconds


def train(form):
    (weights, _), seconds = peer.timed(lambda: jax.block_until_ready(compiled[form]()))
    return {"seconds": seconds, "params": networks.listed(weights).tolist()}


def replay(dtype, steps, path, **unused):
    """Takes the first steps of the run with nestgrad's random numbers, and saves their gradients and the parameters."""
    with jax.enable_x64(dtype == "float64"):
        again, gradients = Run(*run.arguments), []
        update, state = jax.jit(again.update), (again.start, ADAM.init(again.start))
        for rate, step in zip(again.rates, steps):
            numbers = {name: np.array(step[name], int if kind == "integers" else dtype) for name, (kind, *_) in again.problem.dice.items()}
            state, grads = update(again.problem.data, state, rate, numbers)
            gradients.append(networks.listed(grads))
        peer.save({**dict(enumerate(gradients)), "params": networks.listed(state[0])}, path)
    return True


peer.serve(version, prepare, train, replay)
