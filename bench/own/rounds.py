"""What a round costs beside the model's own steps: ten million weights, at four sites in a ring.

The steps of both netfed's programs and Flower's clients hand back what they were sent, changed in
place, so a round's whole time counts.
"""

import subprocess
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import netfed

from examples.own.linear import Array
from tests.driver.federation import Federation
from tests.driver.own_models import Program, Wide, workshop
from tests.driver.programs import ROOT

WEIGHTS = 10_000_000
ROUNDS = 30
SITES = "abcd"


class Idle(Wide):
    def reach(self, settings: Mapping[str, Any]) -> float:
        return 1

    def step(self, node: netfed.Node, centre: Array, tau: float, seed: int) -> Array:
        centre[::1000] += self.levels[node.name]
        return centre

    def loss(self, node: netfed.Node, rows: Array) -> float:
        return 0


def of_netfed(folder: Path, tls: bool) -> str:
    with workshop(folder, tls) as shop:
        for site in SITES:
            shop.beside(site, Program(folder / f"{site}.sock", "-m", __spec__.name, "{}", site))
        ring = [(site, SITES[i - 1]) for i, site in enumerate(SITES)]
        job = shop.job(ring, gtv={"lambda": 0.1}, max_rounds=ROUNDS)
        sites = shop.federation.sites.values()
        idle = max(site.megabytes() for site in sites)
        summary = shop.finish(shop.federation.submit(job)).summary
        peak = max(site.megabytes("VmHWM") for site in sites)
        relaying = shop.federation.registry.megabytes("VmHWM")
    return (
        f"{summary['train_seconds'] / ROUNDS:.2f} s a round, with a checkpoint among {ROUNDS}; a "
        f"site's peak is {peak:.0f} MB, {(peak - idle) / (4e-6 * WEIGHTS):.1f} copies of the model "
        f"above an idle one's, and the registry's {relaying:.0f} MB"
    )


def of_flower(folder: Path) -> str:
    with Federation(folder) as ports:
        command = [sys.executable, "-m", "bench.speed.flower", ports.reserve_address()]
        printed = subprocess.check_output(
            [*command, str(WEIGHTS), "float32", str(ROUNDS)], cwd=ROOT
        )
    return f"{1 / float(printed):.2f} s a round"


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        print("netfed:", of_netfed(Path(scratch, "plain"), tls=False), flush=True)
        print("netfed under TLS:", of_netfed(Path(scratch, "secure"), tls=True), flush=True)
        print("Flower, without TLS:", of_flower(Path(scratch, "flower")), flush=True)


if __name__ == "__main__":
    address, name = sys.argv[1:]
    netfed.serve(Idle({name: SITES.index(name)}, WEIGHTS), address)
