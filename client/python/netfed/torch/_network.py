"""One module that serves all of a job's nodes in turn."""

import copy
import fnmatch
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import torch
from numpy.typing import NDArray

from netfed._errors import InputError, warn
from netfed.torch._tensors import seeded, view


def made(make: Callable[[], Any], seed: int) -> Any:
    """A copy, as `make` may hand out the same backbone each time."""
    with seeded(seed):
        module = make()
    if not isinstance(module, torch.nn.Module):
        raise InputError(f"make must give a torch.nn.Module, not {type(module)}")
    # Such as the weight under weight_norm, which cannot copy itself.
    computed = {
        id(value): value.detach().clone()
        for part in module.modules()
        for value in vars(part).values()
        if torch.is_tensor(value) and not value.is_leaf
    }
    return copy.deepcopy(module, computed)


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
        self._at_rest = [part for part in module.modules() if module.training and not part.training]

    def train(self) -> None:
        """Parts that were made in evaluation mode stay so, as a frozen backbone's should."""
        self.module.train()
        for part in self._at_rest:
            part.training = False

    def copy_own(self) -> dict[str, Any]:
        """The kept parameters and the buffers, such as batch norm's statistics."""
        kept = {
            name: p.detach().clone() for name, p in self.learnt.items() if name not in self.shared
        }
        return kept | {name: _copy_of(part._buffers[key]) for name, part, key in self._buffers()}

    @torch.no_grad()  # type: ignore[untyped-decorator]
    def take_up(self, shared: Mapping[str, NDArray[Any]], own: Mapping[str, Any]) -> None:
        for name, parameter in self.shared.items():
            parameter.copy_(view(shared[name]))
        for name in self.learnt.keys() - self.shared:
            self.learnt[name].copy_(own[name])
        # A buffer may be a cache, which is None at first or changes its shape.
        for name, part, key in self._buffers():
            part._buffers[key] = _copy_of(own.get(name))

    def _buffers(self) -> list[tuple[str, Any, str]]:
        parts = self.module.named_modules()
        return [(f"{name}.{key}", part, key) for name, part in parts for key in part._buffers]


def _copy_of(tensor: Any) -> Any:
    return None if tensor is None else tensor.detach().clone()
