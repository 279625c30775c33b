"""Between NumPy and PyTorch, whichever versions of the two are installed."""

import contextlib
import random
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray


def view(array: NDArray[Any]) -> Any:
    """A tensor that shares the array's memory."""
    dtype = getattr(torch, array.dtype.name)
    if array.size == 0:
        return torch.empty(array.shape, dtype=dtype)
    return torch.frombuffer(array.reshape(-1), dtype=dtype).view(array.shape)


def as_array(tensor: Any) -> NDArray[Any]:
    """A copy. NumPy has no bfloat16, which becomes float32."""
    name = str(tensor.dtype).removeprefix("torch.").replace("bfloat16", "float32")
    array = np.empty(tuple(tensor.shape), name)
    view(array).copy_(tensor.detach())
    return array


def moved(batch: Any, device: Any) -> Any:
    """Has each tensor in it on the device."""
    if isinstance(batch, Mapping):
        return {name: moved(part, device) for name, part in batch.items()}
    if type(batch) in (list, tuple):
        return type(batch)(moved(part, device) for part in batch)
    return batch.to(device) if hasattr(batch, "to") else batch


@contextlib.contextmanager
def seeded(seed: int) -> Iterator[None]:
    """Seeds all that a module or a dataset may draw from, and puts the caller's states back."""
    of_python, of_numpy = random.getstate(), np.random.get_state()
    try:
        with torch.random.fork_rng(devices=[]):
            torch.manual_seed(seed)
            random.seed(seed)
            np.random.seed(seed % 2**32)
            yield
    finally:
        random.setstate(of_python)
        np.random.set_state(of_numpy)
