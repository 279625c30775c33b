"""Least squares as a model of one's own, in NumPy alone.

python linear.py        trains three made-up nodes along a path, and prints their weights
"""

from collections.abc import Mapping, Sequence
from typing import Any

import netfed
import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


class Linear(netfed.LocalModel):
    """`tables` has each node's features and labels. A column of ones gives an intercept."""

    def __init__(self, tables: Mapping[str, tuple[Array, Array]]) -> None:
        self.tables = tables
        self.width = next(iter(tables.values()))[0].shape[1]

    def nodes(self) -> Mapping[str, int]:
        return {name: len(y) for name, (_, y) in self.tables.items()}

    def parameters(self) -> Mapping[str, Sequence[int]]:
        return {"weights": [self.width]}

    def start(self, seed: int) -> Array:
        return np.zeros(self.width)

    def step(self, node: netfed.Node, centre: Array, tau: float, seed: int) -> Array:
        x, y = (part[node.rows] for part in self.tables[node.name])
        firmness = len(y) / (2 * tau)
        move = np.linalg.solve(x.T @ x + firmness * np.eye(self.width), x.T @ (y - x @ centre))
        return np.asarray(centre + move)

    def loss(self, node: netfed.Node, rows: Array) -> float:
        x, y = (part[rows] for part in self.tables[node.name])
        return float(np.mean((x @ node.weights - y) ** 2))


if __name__ == "__main__":
    random = np.random.default_rng(0)
    features = {name: random.normal(size=(8, 2)) for name in ("oslo", "bergen", "tromso")}
    model = Linear({name: (x, x @ [1, -1] + random.normal(size=8)) for name, x in features.items()})
    result = netfed.run(
        {"gtv": {"lambda": 1}}, model, graph=[("oslo", "bergen"), ("bergen", "tromso")]
    )
    for name in features:
        print(name, result.weights(name)["weights"])
