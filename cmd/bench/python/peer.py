"""What the scripts of both frameworks share: the conversation with bench, safetensors files, and a clock."""

import json
import struct
import sys
import time

import numpy as np


def serve(*functions):
    """Answers each line of JSON, a function's name and arguments, with its result."""
    by_name, replies, sys.stdout = {f.__name__: f for f in functions}, sys.stdout, sys.stderr
    for line in sys.stdin:
        request = json.loads(line)
        print(json.dumps(by_name[request["function"]](**(request["arguments"] or {}))), file=replies, flush=True)


def load(path):
    """Reads a safetensors file of F64 tensors, as numpy arrays."""
    with open(path, "rb") as f:
        header = json.loads(f.read(struct.unpack("<Q", f.read(8))[0]))
        values = np.fromfile(f, dtype="<f8")
    header.pop("__metadata__", None)
    return {name: values[slice(*(offset // 8 for offset in entry["data_offsets"]))].reshape(entry["shape"]) for name, entry in header.items()}


def save(arrays, path):
    """Writes a safetensors file, with every array as F64."""
    header, end = {}, 0
    for name, a in arrays.items():
        header[name] = {"dtype": "F64", "shape": list(a.shape), "data_offsets": [end, end := end + 8 * a.size]}
    encoded = json.dumps(header).encode()
    with open(path, "wb") as f:
        f.write(struct.pack("<Q", len(encoded)) + encoded)
        for a in arrays.values():
            f.write(np.asarray(a, "<f8").tobytes())


def timed(f, *arguments):
    """Returns what f does, and the seconds that it took."""
    start = time.perf_counter()
    return f(*arguments), time.perf_counter() - start


def seconds_each(repeat, turn):
    """Has repeat(n) do some work n times, for a turn, and returns the seconds of one time."""
    done, elapsed = 0, 0
    while elapsed < turn or not done:
        n = 3 * done + 1 if 4 * elapsed < turn else done // 4 + 1
        done, elapsed = done + n, elapsed + timed(repeat, n)[1]
    return elapsed / done
