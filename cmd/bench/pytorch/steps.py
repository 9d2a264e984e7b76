"""One training step in PyTorch: forward, and backward from a given cotangent."""

import time

import torch

import networks
import peer

steps = {}  # by form


class Step:
    def __init__(self, description, weights, batch, form, dtype):
        self.arguments = description, weights, batch, form
        self.net = networks.network(**description).to(dtype)
        self.net.load_state_dict(weights)
        self.x, self.cotangent = batch["input"].to(dtype), batch["cotangent"].to(dtype)
        if takes_images(description):
            image = description["image"]
            self.x = self.x.view(-1, image["channels"], image["height"], image["width"])
        if form == "channels last":
            self.net.to(memory_format=torch.channels_last)
            self.x = self.x.to(memory_format=torch.channels_last)
        self.forward = torch.jit.trace(self.net, self.x) if form == "traced" else self.net
        self.params = dict(self.net.named_parameters())
        self.leaves = list(self.params.values())

    def run(self):
        y = self.forward(self.x)
        return y, torch.autograd.grad(y, self.leaves, self.cotangent)


def takes_images(description):
    return bool(description.get("channels") or description.get("resnet"))


def prepare(description, model, batch):
    """Sets up the step in each form that may be the fastest, and lists them."""
    weights, batch = peer.load(model), peer.load(batch)
    steps.clear()
    for form in ["eager", "channels last" if takes_images(description) else "traced"]:
        steps[form] = Step(description, weights, batch, form, torch.float32)
        for _ in range(5 if form == "traced" else 1):  # a trace is optimized as it runs
            steps[form].run()
    return list(steps)


def result(form, dtype, path):
    """Saves the output and the gradient of a form."""
    step = steps[form] if dtype == "float32" else Step(*steps[form].arguments, getattr(torch, dtype))
    y, grads = step.run()
    peer.save({"output": y, **dict(zip(step.params, grads))}, path)
    return True


def measure(form, turn):
    """Repeats the step for a turn, and returns the seconds that one took."""
    run, done, start = steps[form].run, 0, time.perf_counter()
    while True:
        run()
        done += 1
        if (elapsed := time.perf_counter() - start) >= turn:
            return elapsed / done


peer.serve(prepare, result, measure)
