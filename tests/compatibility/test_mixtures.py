"""Today's programs beside those of format 1. scripts/compatibility runs these."""

import itertools
import os
from pathlib import Path

import pytest

from tests.driver.federation import Federation
from tests.driver.files import Results, largest_difference
from tests.driver.programs import BIN, ENDLESS, Sample, netfed, settings

OLD = Path(os.environ["DRIVER_RELEASED"])
JOBS = {
    "given lambda": ("sbm", {"standardize": True}),
    "chosen lambda": ("sbm", {"gtv.lambda": "auto", "holdout": 0.2}),
    "network": ("mlp", {"gtv.lambda": 0.1, "tolerance": 0, "max_rounds": 30}),
    "subspace": ("subspace", {}),
    "stream": ("diffusion", {"batch": 3, "standardize": True}),
}


def start(federation, tables, registry, sites):
    federation.programs = registry
    federation.start_registry()
    for name, table, programs in zip("ab", tables, sites, strict=True):
        federation.programs = programs
        federation.start_site(name, table, listen=federation.reserve_address())


def train(folder, sample, keys, registry, a, b, client):
    with Federation(folder, tls=True) as federation:
        start(federation, sample.split(2), registry, [a, b])
        cli = {"program": client / "netfed"}
        federation.cli("check", sample.job, *settings(keys), **cli)
        job = federation.cli("submit", sample.job, *settings(keys), **cli).stdout.strip()
        federation.cli("watch", job, **cli)
        federation.cli("results", job, "--out", folder / "out", **cli)
    return Results(folder / "out")


@pytest.mark.parametrize("name", JOBS)
def test_every_mixture_gives_the_released_models(name, tmp_path):
    kind, keys = JOBS[name]
    sample = Sample(tmp_path / "sample", kind, "--nodes=12")
    released = train(tmp_path / "released", sample, keys, OLD, OLD, OLD, OLD)
    for number, mixture in enumerate(itertools.product([BIN, OLD], repeat=4)):
        results = train(tmp_path / str(number), sample, keys, *mixture)
        if name == "chosen lambda" and OLD not in mixture[:3]:
            # Daemons of level 3 try other lambdas.
            now, then = (each.summary["scores"]["netfed"]["loss"] for each in (results, released))
            assert now < 1.1 * then + 1e-6
        elif name == "given lambda" and OLD not in mixture[:3]:
            # They take another way to the same optimum.
            assert results.summary["objective"] == pytest.approx(
                released.summary["objective"], 2e-6
            )
        elif name == "chosen lambda":
            # Exact totals change the last digits of the lambdas that are tried.
            assert largest_difference(results.models, released.models) < 1e-6, mixture
        else:
            assert results.bytes == released.bytes, mixture
        is_mixed = len(set(mixture[:3])) == 2
        assert any("upgrade" in text for text in results.summary["warnings"]) == is_mixed, mixture
        netfed("predict", results.folder, "--data", sample.data, program=OLD / "netfed")


def test_live_stream_runs_between_an_old_site_and_a_new(tmp_path):
    sample = Sample(tmp_path / "sample", "diffusion", "--nodes=12")
    keys = settings({"batch": 3, "standardize": True, "follow": True})
    for number, registry in enumerate([OLD, BIN]):
        with Federation(tmp_path / str(number)) as federation:
            start(federation, sample.split(2), registry, [OLD, BIN])
            job = federation.submit(sample.job, *keys)
            federation.wait_for_status(job, lambda status: status["rounds"] > 10)
            federation.cli("cancel", job)
            assert len(federation.results(job).models) == 12


@pytest.mark.parametrize("order", ["rab", "abr", "arb"])
def test_job_outlasts_the_upgrade_of_each_daemon_in_turn(order, tmp_path):
    sample = Sample(tmp_path / "sample", "sbm", "--nodes=12")
    with Federation(tmp_path / "federation") as federation:
        start(federation, sample.split(2), OLD, [OLD, OLD])
        job = federation.submit(sample.job, *ENDLESS, "--set=standardize=true")
        rounds = federation.wait_for_status(job, lambda status: status["rounds"] > 0)["rounds"]
        for name in order:
            daemon = federation.registry if name == "r" else federation.sites[name]
            daemon.command[0] = str(BIN / Path(daemon.command[0]).name)
            daemon.restart()
            daemon.wait_for("listening on ")
            goal = rounds + 30000
            status = federation.wait_for_status(job, lambda now, goal=goal: now["rounds"] > goal)
            rounds = status["rounds"]
        assert status["state"] == "running"
        assert status["protocol_level"] == 1
