"""The networks of package models in JAX. Each takes its weights from an iterator, in nestgrad's order.

Images have their channels last, and weights their outputs last, which is what XLA prefers.
"""

import jax
import jax.numpy as jnp
import numpy as np

ACTIVATIONS = {"relu": jax.nn.relu, "silu": jax.nn.silu, "tanh": jnp.tanh, "sigmoid": jax.nn.sigmoid}


def from_nestgrad(w):
    return w.transpose(2, 3, 1, 0) if w.ndim == 4 else w.T


def to_nestgrad(w):
    return w.transpose(3, 2, 0, 1) if w.ndim == 4 else w.T


def listed(weights):
    return np.concatenate([to_nestgrad(np.array(w)).ravel() for w in weights])


def mlp(weights, x, layers, activation="relu"):
    for layer in range(layers):
        x = (ACTIVATIONS[activation](x) if layer else x) @ next(weights) + next(weights)
    return x


def parse(text):
    """A linear network or an MLP, as the flag --model describes it. A single output has no axis."""
    _, hidden, activation = (text.split(":") + ["", ""])[:3]
    layers = len([size for size in hidden.split(",") if size]) + 1

    def network(weights, x):
        y = mlp(iter(weights), x, layers, activation or "relu")
        return y[:, 0] if y.shape[1] == 1 else y

    return network


def start(key, shapes):
    """The first weights of an MLP, as in Glorot and Bengio (2010), for the shapes of nestgrad's."""
    draw = jax.nn.initializers.glorot_uniform()
    return [draw(k, shape[::-1]) if len(shape) == 2 else jnp.zeros(shape) for k, shape in zip(jax.random.split(key, len(shapes)), shapes)]


def convolve(x, filters, stride=1):
    pad = (len(filters) - 1) // 2
    return jax.lax.conv_general_dilated(x, filters, (stride, stride), [(pad, pad)] * 2, dimension_numbers=("NHWC", "HWIO", "NHWC"))


def flatten(x):
    return x.transpose(0, 3, 1, 2).reshape(len(x), -1)


def pairs(x):
    """Gives the pixels of each 2x2 window the axes 2 and 4."""
    return x.reshape(len(x), x.shape[1] // 2, 2, x.shape[2] // 2, 2, -1)


def standardize(x, axes, epsilon):
    centred = x - x.mean(axes, keepdims=True)
    return centred * jax.lax.rsqrt((centred**2).mean(axes, keepdims=True) + epsilon)


def group_norm(weights, x, groups):
    grouped = x.reshape(len(x), -1, groups, x.shape[3] // groups)
    return standardize(grouped, (1, 3), 1e-5).reshape(x.shape) * next(weights) + next(weights)


def conv(weights, x, layers, activation="relu"):
    for _ in range(layers):
        x = ACTIVATIONS[activation](convolve(x, next(weights), 2) + next(weights))
    return mlp(weights, flatten(x), 1)


def resnet18(weights, x):
    def normalized(x, stride=1):
        return group_norm(weights, convolve(x, next(weights), stride), 32)

    x = jax.nn.relu(normalized(x))
    for stride in (1, 1, 2, 1, 2, 1, 2, 1):
        y = normalized(jax.nn.relu(normalized(x, stride)))
        x = jax.nn.relu(y + (normalized(x, stride) if stride > 1 else x))
    return x.mean((1, 2))


def photo(weights, x, edges):
    edges = from_nestgrad(jnp.array(edges, x.dtype).reshape(len(edges), -1, 6, 6))
    x = convolve(x, edges, 2)
    x = jnp.concatenate([pairs(jax.nn.relu(signed)).mean((2, 4)) for signed in (x, -x)], 3)
    x = standardize(jnp.sqrt(x + 0.01), 3, 0.01)
    x = jax.nn.silu(group_norm(weights, pairs(convolve(x, next(weights))).max((2, 4)), 1))
    x = jax.nn.silu(group_norm(weights, convolve(x, next(weights)), 1))
    return flatten(pairs(x).mean((2, 4)))


def network(weights, x, encoder, edges=None, channels=None, sizes=None, activation=None, **unused):
    match encoder:
        case "resnet18":
            return resnet18(weights, x)
        case "photo":
            return photo(weights, x, edges)
        case "conv":
            return conv(weights, x, len(channels), activation)
    return mlp(weights, x, len(sizes), activation)
