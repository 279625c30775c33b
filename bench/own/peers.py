"""What netfed is compared with on Fashion-MNIST, in plain PyTorch and Flower.

All have netfed.torch's defaults for the optimiser, its batches and its schedule, and so make the
same passes over the data.
"""

import logging
import math
import os
from collections.abc import Mapping
from typing import Any

os.environ["FLWR_TELEMETRY_ENABLED"] = "0"

import flwr  # noqa: E402
import torch  # noqa: E402
from flwr.server.client_proxy import ClientProxy  # noqa: E402

from examples.own.fashion import make_network  # noqa: E402

ROUNDS, STEPS, BATCH, RATE = 100, 10, 32, 0.05


def pace(share_done: float) -> float:
    return max((1 + math.cos(math.pi * share_done)) / 2, 0.02)


class Trainee:
    def __init__(self, rows: Any, weights: Any = None) -> None:
        self.pictures, self.labels = rows
        self.module = make_network()
        self.optimizer = torch.optim.SGD(self.module.parameters(), RATE, momentum=0.9)
        if weights is not None:
            self.take(weights)

    def take(self, weights: Any) -> None:
        with torch.no_grad():
            for parameter, values in zip(self.module.parameters(), weights, strict=True):
                parameter.copy_(torch.tensor(values))

    def weights(self) -> list[Any]:
        return [parameter.detach().numpy().copy() for parameter in self.module.parameters()]

    def round(self, rate: float, steps: int = STEPS) -> None:
        self.optimizer.param_groups[0]["lr"] = rate
        count = len(self.labels)
        order = [torch.randperm(count) for _ in range(-(-steps * BATCH // count))]
        for rows in torch.cat(order).split(BATCH)[:steps]:
            self.optimizer.zero_grad()
            outputs = self.module(self.pictures[rows])
            torch.nn.functional.cross_entropy(outputs, self.labels[rows]).backward()
            torch.nn.utils.clip_grad_norm_(self.module.parameters(), 3)
            self.optimizer.step()

    def trained(self, rounds: int = ROUNDS, steps: int = STEPS) -> Any:
        for done in range(rounds):
            self.round(RATE * pace(done / rounds), steps)
        return self.module


class Client(flwr.client.NumPyClient):  # type: ignore[misc]
    def __init__(self, trainee: Trainee) -> None:
        self.trainee = trainee

    def fit(self, parameters: Any, config: Any) -> Any:
        self.trainee.take(parameters)
        self.trainee.round(config["rate"])
        return self.trainee.weights(), len(self.trainee.labels), {}


class InProcess(ClientProxy):  # type: ignore[misc]
    """Lets Flower's server call a client without a network. FedAvg only asks it to fit."""

    get_properties = get_parameters = evaluate = reconnect = None

    def __init__(self, name: str, client: Client) -> None:
        super().__init__(name)
        self.client = client.to_client()

    def fit(self, ins: Any, timeout: Any, group_id: Any) -> Any:
        return self.client.fit(ins)


def fedavg(data: Mapping[str, Any]) -> list[Any]:
    """The weights of Flower's one model for all."""
    logging.getLogger("flwr").setLevel(logging.ERROR)
    clients = flwr.server.SimpleClientManager()
    for name, rows in data.items():
        trainee = Trainee(rows.tensors)
        clients.register(InProcess(name, Client(trainee)))
    strategy = flwr.server.strategy.FedAvg(
        fraction_evaluate=0,
        accept_failures=False,
        on_fit_config_fn=lambda number: {"rate": RATE * pace((number - 1) / ROUNDS)},
        initial_parameters=flwr.common.ndarrays_to_parameters(trainee.weights()),
    )
    server = flwr.server.Server(client_manager=clients, strategy=strategy)
    server.set_max_workers(1)
    server.fit(ROUNDS, timeout=None)
    return list(flwr.common.parameters_to_ndarrays(server.parameters))
