"""Twenty shops sort pictures of clothes onto ten shelves, each by the scheme of its chain.

The pictures are Fashion-MNIST (Xiao, Rasul and Vollgraf, "Fashion-MNIST: a Novel Image Dataset for
Benchmarking Machine Learning Algorithms"), from Debian's package dataset-fashion-mnist.

    python fashion.py unix:PATH [SHOP ...]      serves these shops, or all, to a site
"""

import gzip
import sys
from pathlib import Path
from typing import Any

import netfed.torch
import numpy as np
import torch
from torch import nn
from torch.utils.data import TensorDataset

FOLDER = Path("/usr/share/datasets/fashion-mnist")
CHAINS, SHOPS_OF_A_CHAIN, PICTURES = 4, 5, 200


def make_network() -> Any:
    return nn.Sequential(
        *(nn.Conv2d(1, 8, 5, stride=2), nn.ReLU(), nn.Conv2d(8, 16, 3, stride=2), nn.ReLU()),
        *(nn.Flatten(), nn.Linear(400, 32), nn.ReLU(), nn.Linear(32, 10)),
    )


def read(part: str) -> tuple[Any, Any]:
    """The pictures of "train" or "t10k", and their kinds."""

    def numbers(name: str, header: int) -> Any:
        content = bytearray(gzip.decompress((FOLDER / f"{part}-{name}-ubyte.gz").read_bytes()))
        return torch.frombuffer(content, dtype=torch.uint8, offset=header)

    return numbers("images-idx3", 16).view(-1, 1, 28, 28), numbers("labels-idx1", 8).long()


class Shops:
    """With `schemes=False`, all chains sort alike."""

    def __init__(self, seed: int = 0, schemes: bool = True) -> None:
        random = np.random.default_rng(seed)
        self.chain = {
            f"{chain}{shop + 1}": chain
            for chain in "abcd"[:CHAINS]
            for shop in range(SHOPS_OF_A_CHAIN)
        }
        orders = {chain: random.permutation(10).tolist() for chain in self.chain.values()}
        self.shelf = {c: torch.tensor(o if schemes else sorted(o)) for c, o in orders.items()}

        pictures, kinds = read("train")
        drawn = random.choice(len(kinds), (len(self.chain), PICTURES), replace=False).tolist()
        self.data = {
            shop: TensorDataset(pictures[own] / 255, self.shelf[chain][kinds[own]])
            for (shop, chain), own in zip(self.chain.items(), drawn, strict=True)
        }
        # Most pairs within a chain are joined, and a few others by mistake.
        pairs = [(a, b) for a in self.chain for b in self.chain if a < b]
        chance = [0.7 if self.chain[a] == self.chain[b] else 0.03 for a, b in pairs]
        self.edges = [pair for pair, p in zip(pairs, chance, strict=True) if random.random() < p]
        self._test = read("t10k")

    def error(self, shop: str, module: Any) -> float:
        """The share of 10,000 other pictures that the module puts on the wrong shelf."""
        pictures, kinds = self._test
        with torch.no_grad():
            chosen = module(pictures / 255).argmax(1)
        return float((chosen != self.shelf[self.chain[shop]][kinds]).float().mean())


if __name__ == "__main__":
    address, *names = sys.argv[1:]
    data = Shops().data
    own = {name: data[name] for name in names or data}
    netfed.serve(netfed.torch.Model(make_network, own, nn.functional.cross_entropy), address)
