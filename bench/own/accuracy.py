"""The test errors of twenty shops' networks on Fashion-MNIST."""

import multiprocessing
import warnings
from collections.abc import Mapping
from typing import Any

import netfed
import netfed.torch
import numpy as np
import torch

from bench.own.peers import STEPS, Trainee, fedavg
from examples.own.fashion import SHOPS_OF_A_CHAIN, Shops, make_network
from tests.driver.programs import BIN

DRAWS = (1, 2, 3)  # The defaults were chosen on other draws.
ROUNDS_OF_TUNING = (1, 3, 10, 30)


def errors(seed: int, schemes: bool) -> dict[str, float]:
    torch.set_num_threads(1)
    torch.manual_seed(seed)
    warnings.simplefilter("ignore", netfed.NetfedWarning)
    shops = Shops(seed, schemes)
    rows = {shop: data.tensors for shop, data in shops.data.items()}

    def error(modules: Mapping[str, Any]) -> float:
        return 100 * float(np.mean([shops.error(*entry) for entry in modules.items()]))

    def of_netfed(job: dict[str, Any]) -> float:
        model = netfed.torch.Model(make_network, shops.data, torch.nn.functional.cross_entropy)
        result = netfed.run(job, model, graph=shops.edges, seed=seed, progress=False)
        return error({shop: result.module(shop) for shop in rows})

    shared = fedavg(shops.data)
    found = {
        "FedAvg": error({shop: Trainee(rows[shop], shared).module for shop in rows}),
        "FedAvg, then fine-tuned for the best number of rounds": min(
            error({shop: Trainee(rows[shop], shared).trained(rounds) for shop in rows})
            for rounds in ROUNDS_OF_TUNING
        ),
        "netfed, lambda 0.3": of_netfed({"gtv": {"lambda": 0.3}}),
        "netfed, lambda auto": of_netfed({}),
    }
    if not schemes:
        return found
    found["each shop alone"] = error({shop: Trainee(rows[shop]).trained() for shop in rows})
    pooled = {}
    for chain in shops.shelf:
        own = [rows[shop] for shop in rows if shops.chain[shop] == chain]
        trainee = Trainee([torch.cat(parts) for parts in zip(*own, strict=True)])
        pooled[f"{chain}1"] = trainee.trained(steps=STEPS * SHOPS_OF_A_CHAIN)
    return found | {"one network on each chain's pooled pictures": error(pooled)}


def main() -> None:
    print(f"test errors (%) of the programs in {BIN}, in the draws {DRAWS}")
    cases = [(seed, schemes) for schemes in (True, False) for seed in DRAWS]
    with multiprocessing.get_context("spawn").Pool(2) as pool:
        found = pool.starmap(errors, cases, chunksize=1)
    for title, draws in (
        ("labels conflict", found[: len(DRAWS)]),
        ("all alike", found[len(DRAWS) :]),
    ):
        for name in draws[0]:
            each = [draw[name] for draw in draws]
            print(f"{title}: {name}: {np.mean(each):.1f}", np.round(each, 1))
