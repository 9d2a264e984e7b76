"""What the scripts share: the conversation with bench, and safetensors files."""

import json
import os
import struct
import sys

import numpy as np
import torch


def version():
    core = os.environ.get("OPENBLAS_CORETYPE", "of its own choice")
    return f"PyTorch {torch.__version__}, threads: {torch.get_num_threads()}, OpenBLAS kernel {core}"


def serve(*functions):
    """Answers each line of JSON, a function's name and arguments, with its result."""
    by_name = {f.__name__: f for f in (version, *functions)}
    for line in sys.stdin:
        request = json.loads(line)
        print(json.dumps(by_name[request["function"]](**(request["arguments"] or {}))), flush=True)


def load(path):
    """Reads a safetensors file of F64 tensors. Debian has no package for that."""
    with open(path, "rb") as f:
        header = json.loads(f.read(struct.unpack("<Q", f.read(8))[0]))
        values = np.fromfile(f, dtype="<f8")
    header.pop("__metadata__", None)
    return {
        name: torch.from_numpy(values[slice(*(offset // 8 for offset in entry["data_offsets"]))]).view(entry["shape"])
        for name, entry in header.items()
    }


def save(tensors, path):
    """Writes a safetensors file, with every tensor as F64."""
    header, end = {}, 0
    for name, t in tensors.items():
        header[name] = {"dtype": "F64", "shape": list(t.shape), "data_offsets": [end, end := end + 8 * t.numel()]}
    encoded = json.dumps(header).encode()
    with open(path, "wb") as f:
        f.write(struct.pack("<Q", len(encoded)) + encoded)
        for t in tensors.values():
            f.write(t.detach().contiguous().numpy().astype("<f8").tobytes())
