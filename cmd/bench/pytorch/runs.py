"""Whole training runs in PyTorch: Adam under a cosine schedule, until a budget is spent."""

import ctypes
import math
import os
import time
import warnings

import numpy as np
import torch

import contrastive
import dice
import hedge
import nested
import peer

PROBLEMS = {"dro": nested.DRO, "iv": nested.IV, "hedge": hedge.Hedge, "contrastive": contrastive.Contrastive}
CORES = int(os.environ["OMP_NUM_THREADS"])
# With both pools at full size, a short trial can look good, but a whole run takes twice as long.
THREADS = [(1, 1), (CORES, 1), (1, CORES)]
prepared = rebuild = counts_by_step = None


def use_threads(own, blas):
    """PyTorch and OpenBLAS each have a pool, and the two can get in each other's way."""
    torch.set_num_threads(own)
    getattr(ctypes.CDLL(torch._C.__file__), "openblas_set_num_threads", int)(blas)
    time.sleep(0.15)  # until threads that are no longer used stop spinning


class Run:
    """All parameters are views of one tensor, so that Adam makes a single pass."""

    def __init__(self, problem, start, budget, rate):
        self.problem, self.start, self.budget, self.rate = problem, torch.tensor(start), budget, rate
        self.flat, at = torch.zeros(len(start)), 0
        self.flat.grad = torch.zeros(len(start))
        for p in problem.params:
            p.data, p.grad = (whole.as_strided(p.shape, p.stride(), at) for whole in (self.flat, self.flat.grad))
            at += p.numel()
        assert at == len(start), f"the network has {at} parameters, and nestgrad's has {len(start)}"

    def train(self, budget, source, observe=lambda: None):
        params = self.problem.params
        for p, values in zip(params, self.start.split([p.numel() for p in params])):
            p.data.copy_(values.view(p.shape))
        samples, steps, began = 0, 0, time.perf_counter()
        adam = torch.optim.Adam([self.flat])
        for numbers in source.steps():
            counts, cost = self.problem.plan(numbers)
            if samples + cost > budget:
                break
            self.flat.grad.zero_()
            self.problem.loss(counts, numbers).backward()
            adam.param_groups[0]["lr"] = self.rate * (1 + math.cos(math.pi * samples / budget)) / 2
            adam.step()
            self.problem.project()
            samples, steps = samples + cost, steps + 1
            observe()
        return {"seconds": time.perf_counter() - began, "samples": samples, "steps": steps}


def listed(tensors):
    return torch.cat([t.detach().flatten() for t in tensors]).tolist()


def prepare(problem, settings, scheme, start, levels, budget, rate):
    """Tries each layout with each number of threads on a short run, and keeps the fastest."""
    global prepared, rebuild, counts_by_step
    kind, trials, counts_by_step = PROBLEMS[problem], [], np.array(levels, int)

    def build(layout):
        return Run(kind(layout, nested.Scheme(**scheme), **settings), start, budget, rate)

    for layout in kind.layouts:
        run = build(layout)
        for threads in THREADS:
            use_threads(*threads)
            seconds = min(run.train(budget // 20, dice.Fresh(counts_by_step))["seconds"] for _ in range(2))
            trials.append((seconds, threads, layout, run))
    _, threads, layout, prepared = min(trials, key=lambda trial: trial[0])
    rebuild = build
    use_threads(*threads)
    return f"threads {threads[0]} + {threads[1]}" + (layout and ", " + layout)


def train():
    return {**prepared.train(prepared.budget, dice.Fresh(counts_by_step)), "params": listed(prepared.problem.params)}


def replay(dtype, steps):
    """Takes the first steps of the prepared run with nestgrad's random numbers, in each layout."""
    torch.set_default_dtype(getattr(torch, dtype))
    openings = [opening(rebuild(layout), steps) for layout in prepared.problem.layouts]
    torch.set_default_dtype(torch.float32)
    return openings


def opening(run, steps):
    params, gradients = run.problem.params, []
    result = run.train(run.budget, dice.Replayed(steps), lambda: gradients.append(listed(p.grad for p in params)))
    return {"samples": result["samples"], "gradients": gradients, "params": listed(params)}


warnings.filterwarnings("ignore", "scatter_reduce.. is in beta")
torch.set_flush_denormal(True)
peer.serve(prepare, train, replay)
