"""What bench prints about this peer."""

import torch


def version():
    return f"PyTorch {torch.__version__} with {torch.backends.cpu.get_cpu_capability()}"
