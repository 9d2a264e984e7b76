"""One training step in JAX: forward, and backward from a given cotangent.

Many steps are one compiled loop. Convolutions are many times slower inside a loop, so an encoder has a call for each step.
"""

from version import version  # isort: skip

import jax
import jax.numpy as jnp
import numpy as np

import networks
import peer

step = None


class Step:
    def __init__(self, description, weights, batch, dtype):
        self.arguments, self.description = (description, weights, batch), description
        self.weights = [jnp.array(networks.from_nestgrad(weights[name]), dtype) for name in description["params"]]
        x, image = batch["input"], description["image"]
        if description["encoder"]:
            x = x.reshape(-1, image["channels"], image["height"], image["width"]).transpose(0, 2, 3, 1)
        self.batch = jnp.array(x, dtype), jnp.array(batch["cotangent"], dtype)
        self.compiled = jax.jit(self.once if description["encoder"] else self.loop)

    def once(self, weights, x, cotangent):
        y, back = jax.vjp(lambda w: networks.network(iter(w), x, **self.description), weights)
        return back(cotangent)[0], y

    def loop(self, n, rate, weights, x, cotangent):
        """Each step moves the weights, at a rate of 0, since the compiler would otherwise make one step of all."""

        def body(_, state):
            grads, y = self.once(state[0], x, cotangent)
            return [w - rate * g for w, g in zip(state[0], grads)], y

        return jax.lax.fori_loop(0, n, body, (weights, cotangent))

    def repeat(self, n):
        if not self.description["encoder"]:
            jax.block_until_ready(self.compiled(n, 0.0, self.weights, *self.batch))
            return
        for _ in range(n):
            jax.block_until_ready(self.compiled(self.weights, *self.batch))

    def result(self):
        """Returns the gradient and the output, from the timed code."""
        if self.description["encoder"]:
            return self.compiled(self.weights, *self.batch)
        huge = 2.0**70  # a step at this rate leaves nothing of the weights but the gradient
        moved, y = self.compiled(1, -huge, self.weights, *self.batch)
        return [np.array(w) / huge for w in moved], y


def prepare(description, model, batch, **unused):
    """Sets up the step, and returns the seconds of its first run."""
    global step
    step = Step(description, peer.load(model), peer.load(batch), "float32")
    return {"jit": peer.timed(step.repeat, 1)[1]}


def result(dtype, path, **unused):
    """Saves the output and the gradient."""
    with jax.enable_x64(dtype == "float64"):
        grads, y = (step if dtype == "float32" else Step(*step.arguments, dtype)).result()
    grads = {name: networks.to_nestgrad(np.array(g)) for name, g in zip(step.description["params"], grads)}
    peer.save({"output": y, **grads}, path)
    return True


def measure(turn, **unused):
    return peer.seconds_each(step.repeat, turn)


peer.serve(version, prepare, result, measure)
