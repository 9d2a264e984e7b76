"""Whole training runs in PyTorch, with Adam.

A problem has params, in nestgrad's order, and dice, which name the random numbers that its loss takes.
"""

import os
import time

import torch

import peer
from contrastive import Contrastive
from dro import DRO
from hedge import Hedge
from iv import IV
from version import version

PROBLEMS = {"dro": DRO, "iv": IV, "hedge": Hedge, "contrastive": Contrastive}
DRAW = {"normal": torch.randn, "uniform": torch.rand, "integers": lambda n, below: torch.randint(below, (n,))}
CORES = int(os.environ["OMP_NUM_THREADS"])
runs = {}  # by form


class Run:
    """All parameters are views of one tensor, so that Adam makes a single pass."""

    def __init__(self, problem, settings, start, rates, compiled):
        self.arguments = problem, settings, start, rates
        self.problem, self.start, self.rates, self.threads = PROBLEMS[problem](**settings), torch.tensor(start, dtype=torch.get_default_dtype()), rates, 1
        self.loss = torch.compile(self.problem.loss, dynamic=False) if compiled else self.problem.loss
        self.flat, at = torch.zeros(len(start)), 0
        self.flat.grad = torch.zeros(len(start))
        for p in self.problem.params:
            p.data, p.grad = (whole.as_strided(p.shape, p.stride(), at) for whole in (self.flat, self.flat.grad))
            at += p.numel()
        assert at == len(start), f"the network has {at} parameters, and nestgrad's has {len(start)}"

    def fresh(self, steps):
        torch.manual_seed(0)
        for _ in range(steps):
            yield {name: DRAW[kind](*sizes) for name, (kind, *sizes) in self.problem.dice.items()}

    def train(self, numbers, observe=lambda: None):
        torch.set_num_threads(self.threads)
        params, project = self.problem.params, getattr(self.problem, "project", lambda: None)
        for p, values in zip(params, self.start.split([p.numel() for p in params])):
            p.data.copy_(values.view(p.shape))
        adam = torch.optim.Adam([self.flat], fused=True)
        for adam.param_groups[0]["lr"], step in zip(self.rates, numbers):
            self.flat.grad.zero_()
            self.loss(**step).backward()
            adam.step()
            project()
            observe()

    def choose_threads(self):
        """Small tensors are often faster on one thread. It returns the seconds of the very first step."""
        first, seconds = [], {}
        for self.threads in {1, CORES}:
            first.append(peer.timed(self.train, self.fresh(1))[1])
            time.sleep(0.15)  # until threads that are no longer used stop spinning
            seconds[self.threads] = min(peer.timed(self.train, self.fresh(len(self.rates) // 20 + 1))[1] for _ in range(2))
        self.threads = min(seconds, key=seconds.get)
        return first[0]


def listed(tensors):
    return torch.cat([t.detach().flatten() for t in tensors]).numpy()


def prepare(problem, settings, start, rates, compiled):
    """Sets up the run in each form, and returns the seconds of each one's first step."""
    torch.compiler.reset()
    runs.clear()
    for form in ["eager"] + ["compiled"] * compiled:
        runs[form] = Run(problem, settings, start, rates, form == "compiled")
    return {form: run.choose_threads() for form, run in runs.items()}


def train(form):
    run = runs[form]
    return {"seconds": peer.timed(run.train, run.fresh(len(run.rates)))[1], "params": listed(run.problem.params).tolist()}


def replay(form, dtype, steps, path):
    """Takes the first steps of a run with nestgrad's random numbers, and saves their gradients and the parameters."""
    torch.set_default_dtype(getattr(torch, dtype))
    run, gradients = runs[form] if dtype == "float32" else Run(*runs[form].arguments, False), []
    types = {name: torch.long if kind == "integers" else getattr(torch, dtype) for name, (kind, *_) in run.problem.dice.items()}
    numbers = [{name: torch.tensor(step[name], dtype=types[name]) for name in types} for step in steps]
    run.train(numbers, lambda: gradients.append(listed(p.grad for p in run.problem.params)))
    torch.set_default_dtype(torch.float32)
    peer.save({**dict(enumerate(gradients)), "params": listed(run.problem.params)}, path)
    return True


torch.set_flush_denormal(True)
peer.serve(version, prepare, train, replay)
