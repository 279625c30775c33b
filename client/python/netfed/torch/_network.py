"""One module that serves all of a job's nodes in turn."""

import fnmatch
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import torch
from numpy.typing import NDArray

from netfed._errors import InputError, warn
from netfed.torch._tensors import seeded, view


def made(make: Callable[[], Any], seed: int) -> Any:
    with seeded(seed):
        module = make()
    if not isinstance(module, torch.nn.Module):
        raise InputError(f"make must give a torch.nn.Module, not {type(module)}")
    return module


def state_dict_of(arrays: Mapping[str, NDArray[Any]]) -> dict[str, Any]:
    return {name: view(array) for name, array in arrays.items()}


def loaded(module: Any, arrays: Mapping[str, NDArray[Any]]) -> Any:
    """The module with these tensors, ready to predict."""
    lacking, extra = module.load_state_dict(state_dict_of(arrays), strict=False)
    if extra:
        raise InputError(f"the module has no {extra[0]}; make the one that the job has trained")
    tensors = module.state_dict(keep_vars=True)
    given = {id(tensors[name]) for name in arrays}
    # A frozen parameter is as it was made.
    frozen = {id(parameter) for parameter in module.parameters() if not parameter.requires_grad}
    if lacking := [name for name in lacking if id(tensors[name]) not in given | frozen]:
        warn(
            f"these results lack {', '.join(lacking[:3])}{' and more' * (len(lacking) > 3)}, which "
            "only a node's own rows train; a site's owner gets them from `netfed owner results`"
        )
    return module.eval()


def _kept_by(patterns: Sequence[str], module: Any) -> set[int]:
    """The ids of the tensors that have a name which a pattern matches, or begins."""
    tensors = module.state_dict(keep_vars=True)
    kept = set()
    for pattern in patterns:
        names = fnmatch.filter(tensors, pattern) + fnmatch.filter(tensors, f"{pattern}.*")
        if not names:
            raise InputError(
                f"keep has {pattern!r}, which matches no parameter; the last are named "
                + ", ".join(list(tensors)[-6:])
            )
        kept |= {id(tensors[name]) for name in names}
    return kept


class Network:
    """A module, with its tensors sorted into those that nodes share and those of each node."""

    def __init__(self, module: Any, keep: Sequence[str]) -> None:
        self.module = module
        kept = _kept_by(keep, module)
        self.learnt = {name: p for name, p in module.named_parameters() if p.requires_grad}
        self.shared = {name: p for name, p in self.learnt.items() if id(p) not in kept}
        self.first_shared = [p.detach().to("cpu", copy=True) for p in self.shared.values()]
        self.first_own = self.copy_own()

    def copy_own(self) -> dict[str, Any]:
        """The kept parameters and the buffers, such as batch norm's statistics."""
        return {name: tensor.detach().clone() for name, tensor in self._own().items()}

    @torch.no_grad()  # type: ignore[untyped-decorator]
    def take_up(self, shared: Mapping[str, NDArray[Any]], own: Mapping[str, Any]) -> None:
        for name, parameter in self.shared.items():
            parameter.copy_(view(shared[name]))
        for name, tensor in self._own().items():
            tensor.copy_(own[name])

    def _own(self) -> dict[str, Any]:
        kept = {name: p for name, p in self.learnt.items() if name not in self.shared}
        return kept | dict(self.module.named_buffers())
