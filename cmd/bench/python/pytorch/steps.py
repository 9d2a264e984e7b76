"""One training step in PyTorch: forward, and backward from a given cotangent."""

import torch

import networks
import peer
from version import version

steps = {}  # by form


class Step:
    def __init__(self, description, weights, batch, form, dtype):
        self.arguments = description, weights, batch, form
        self.net = networks.network(**description).to(dtype)
        self.net.load_state_dict({name: torch.from_numpy(w) for name, w in weights.items()})
        self.x, self.cotangent = (torch.from_numpy(batch[name]).to(dtype) for name in ("input", "cotangent"))
        if description["encoder"]:
            image = description["image"]
            self.x = self.x.view(-1, image["channels"], image["height"], image["width"])
            if form != "eager":
                self.net.to(memory_format=torch.channels_last)
                self.x = self.x.to(memory_format=torch.channels_last)
        self.forward = torch.compile(self.net, dynamic=False) if form == "compiled" else self.net
        self.params = dict(self.net.named_parameters())

    def repeat(self, n):
        leaves = list(self.params.values())
        for _ in range(n):
            y = self.forward(self.x)
            grads = torch.autograd.grad(y, leaves, self.cotangent)
        return y, grads


def prepare(description, model, batch, compiled):
    """Sets up the step in each form that may be the fastest, and returns the seconds of each one's first run."""
    weights, batch = peer.load(model), peer.load(batch)
    torch.compiler.reset()
    steps.clear()
    for form in ["eager"] + ["channels last"] * bool(description["encoder"]) + ["compiled"] * compiled:
        steps[form] = Step(description, weights, batch, form, torch.float32)
    return {form: peer.timed(step.repeat, 1)[1] for form, step in steps.items()}


def result(form, dtype, path):
    """Saves the output and the gradient of a form."""
    step = steps[form] if dtype == "float32" else Step(*steps[form].arguments, getattr(torch, dtype))
    y, grads = step.repeat(1)
    peer.save({name: t.detach().numpy() for name, t in [("output", y), *zip(step.params, grads)]}, path)
    return True


def measure(form, turn):
    return peer.seconds_each(steps[form].repeat, turn)


torch.set_flush_denormal(True)
peer.serve(version, prepare, result, measure)
