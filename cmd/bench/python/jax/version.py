"""What bench prints about this peer. Importing this first also limits the cores, for which JAX has no setting."""

import os

CORES = int(os.environ["OMP_NUM_THREADS"])
if hasattr(os, "sched_setaffinity"):
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[-CORES:])

import jax  # noqa: E402


def version():
    return f"JAX {jax.__version__} on {CORES} of the cores"
