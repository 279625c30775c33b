"""The base class of a model of one's own."""

import abc
import dataclasses
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import safetensors.numpy
from numpy.typing import ArrayLike, NDArray

from netfed._errors import InputError

Settings = Mapping[str, int | float | str | bool]
Weights = NDArray[np.float32]


class SettingError(InputError):
    """A model cannot take one of a job's `own` settings. The submitter is told only its name."""

    __module__ = "netfed"

    def __init__(self, name: str, reason: str) -> None:
        super().__init__(name, reason)
        self.name = name

    def __str__(self) -> str:
        return "own.{} {}".format(*self.args)


@dataclasses.dataclass
class Node:
    """One node in one fit of a job."""

    __module__ = "netfed"

    name: Any
    """As `LocalModel.nodes` has it."""
    rows: NDArray[np.int64]
    """The numbers of the rows that it may learn from. The others are held out."""
    weights: Weights
    """Its shared parameters as they stand, all in one vector."""
    settings: Settings
    """The job's `own`."""
    seed: int
    """The job's seed."""
    min_rows: int = 0
    """The fewest rows that the site's policy lets a figure rest on."""
    state: Any = dataclasses.field(default_factory=dict)
    """Whatever the model keeps between steps: arrays by name, unless it has its own `save`."""


class LocalModel(abc.ABC):
    """A model that `netfed.serve` or `netfed.run` trains along a graph.

    Its methods are called one at a time. A job that is interrupted ends with the same bytes, if
    they depend only on their arguments.
    """

    __module__ = "netfed"

    @abc.abstractmethod
    def nodes(self) -> Mapping[Any, int]:
        """Each node's number of rows."""

    @abc.abstractmethod
    def parameters(self) -> Mapping[str, Sequence[int]]:
        """The shape of each parameter that the nodes share, in the order of the weights."""

    @abc.abstractmethod
    def start(self, seed: int) -> ArrayLike:
        """The weights that every node begins with. They must be the same at all sites."""

    @abc.abstractmethod
    def step(self, node: Node, centre: Weights, tau: float, seed: int) -> ArrayLike:
        """Gives weights at, or nearer to, the minimum of L(w) + |w - centre|^2 / (2 tau).

        L is the mean loss of `node.rows`. It may overwrite `centre` and `node.weights`, and must
        not keep `centre`. `seed` is for all that is random in this step.
        """

    @abc.abstractmethod
    def loss(self, node: Node, rows: NDArray[np.int64]) -> float:
        """The mean loss of these rows under `node.weights`."""

    def reach(self, settings: Settings) -> float | None:
        """None if `step` finds its minimum. Else about how far it goes along a unit gradient.

        For gradient descent that is the rate times the number of steps. No tau is then larger, and
        a job runs a fixed number of rounds, over which tau shrinks.
        """
        return None

    def check(self, settings: Settings, min_rows: int) -> None:  # noqa: B027
        """Raises `SettingError` to refuse a job."""

    def save(self, node: Node) -> bytes:
        """Packs `node.state` for a checkpoint."""
        return pack(node.state)

    def restore(self, node: Node, saved: bytes) -> None:
        node.state = safetensors.numpy.load(saved)

    def export(self, node: Node) -> Mapping[str, NDArray[Any]]:
        """The node's whole model, for its owner. It may add what the nodes do not share."""
        return self.split(node.weights)

    def split(self, weights: Weights) -> dict[str, Weights]:
        """Views of the weights, with the parameters' names and shapes."""
        shapes = self.parameters()
        ends = np.cumsum([math.prod(shape) for shape in shapes.values()])
        parts = zip(shapes.items(), np.split(weights, ends[:-1]), strict=True)
        return {name: part.reshape(shape) for (name, shape), part in parts}


def pack(arrays: Mapping[str, ArrayLike]) -> bytes:
    """As a safetensors file."""
    return safetensors.numpy.save({name: np.asarray(a, order="C") for name, a in arrays.items()})
