"""Prints Flower's rounds a second, with four clients that hand back the weights they are sent.

python -m bench.speed.flower ADDRESS WEIGHTS [DTYPE ROUNDS]
"""

import logging
import os
import subprocess
import sys
import time
from typing import Any

os.environ |= {
    "FLWR_TELEMETRY_ENABLED": "0",
    "FLWR_DISABLE_UPDATE_CHECK": "1",
    "no_grpc_proxy": "127.0.0.1",
}

import flwr  # noqa: E402
import numpy as np  # noqa: E402

CLIENTS = 4


class Echo(flwr.client.NumPyClient):  # type: ignore[misc]
    def fit(self, parameters: Any, config: Any) -> Any:
        return parameters, 1, {}


def serve(address: str, weights: str, dtype: str = "float64", count: str = "500") -> None:
    rounds = int(count)
    warm_up = 1 + rounds // 25
    starts = {}

    def note_time(number: int) -> dict[str, Any]:
        starts[number] = time.perf_counter()
        return {}

    strategy = flwr.server.strategy.FedAvg(
        fraction_evaluate=0,
        min_fit_clients=CLIENTS,
        min_available_clients=CLIENTS,
        accept_failures=False,
        on_fit_config_fn=note_time,
        initial_parameters=flwr.common.ndarrays_to_parameters([np.zeros(int(weights), dtype)]),
    )
    command = [sys.executable, "-m", "bench.speed.flower", address]
    clients = [subprocess.Popen(command) for _ in range(CLIENTS)]
    try:
        config = flwr.server.ServerConfig(num_rounds=warm_up + rounds)
        flwr.server.start_server(server_address=address, config=config, strategy=strategy)
    finally:
        for client in clients:
            client.kill()
    print(rounds / (starts[warm_up + rounds] - starts[warm_up]))


if __name__ == "__main__":
    logging.disable()
    if len(sys.argv) > 2:
        serve(*sys.argv[1:])
    else:
        flwr.client.start_client(
            server_address=sys.argv[1], client=Echo().to_client(), insecure=True
        )
