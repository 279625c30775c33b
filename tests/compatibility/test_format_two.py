"""Today's programs beside those of format 2. scripts/compatibility runs these."""

import itertools
import json
import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest

from tests.driver.federation import Federation
from tests.driver.files import Results, largest_difference
from tests.driver.programs import BIN, ENDLESS, Sample, netfed, settings, wait_until

OLD = Path(os.environ["DRIVER_RELEASED_2"])
JOBS = {
    "chosen lambda": (["sbm"], {"gtv.lambda": "auto"}),
    "curves": (["multilevel", "--loss=logistic", "--rows=40"], {"multilevel.curves": "all"}),
    "cox": (["cox"], {}),
    "stream": (["diffusion"], {"batch": 3, "standardize": True}),
}


def halves(sample):
    rows = pd.read_csv(sample.data, dtype=str)
    paths = [sample.folder / f"half-{half}.csv" for half in range(2)]
    for half, path in enumerate(paths):
        rows[pd.factorize(rows["node"])[0] % 2 == half].to_csv(path, index=False)
    return paths


def start(federation, tables, registry, sites, *flags):
    federation.programs = registry
    federation.start_registry()
    for name, table, programs in zip("ab", tables, sites, strict=True):
        federation.programs = programs
        federation.start_site(name, table, *flags, listen=federation.reserve_address())


def train(folder, sample, keys, registry, a, b, client):
    with Federation(folder, tls=True) as federation:
        start(federation, halves(sample), registry, [a, b])
        cli = {"program": client / "netfed"}
        federation.cli("describe", **cli)
        federation.cli("check", sample.job, *settings(keys), **cli)
        job = federation.cli("submit", sample.job, *settings(keys), **cli).stdout.strip()
        federation.cli("watch", job, **cli)
        federation.cli("results", job, "--out", folder / "out", **cli)
    return Results(folder / "out")


def rounded(figures):
    """The releases differ in the last digits of Student's quantile."""
    return json.loads(json.dumps(figures), parse_float=lambda text: float(f"{float(text):.9g}"))


@pytest.mark.parametrize("name", JOBS)
def test_every_mixture_gives_the_released_models(name, tmp_path):
    kind, keys = JOBS[name]
    sample = Sample(tmp_path / "sample", *kind, "--nodes=12")
    released = train(tmp_path / "released", sample, keys, OLD, OLD, OLD, OLD)
    for number, mixture in enumerate(itertools.product([BIN, OLD], repeat=4)):
        results = train(tmp_path / str(number), sample, keys, *mixture)
        assert largest_difference(results.models, released.models) < 1e-12, mixture
        assert results.summary["protocol_level"] == (3 if OLD in mixture[:3] else 6)
        if OLD in mixture[:3]:
            assert rounded(results.summary["scores"]) == rounded(released.summary["scores"]), (
                mixture
            )
        netfed("predict", results.folder, "--data", sample.data, program=OLD / "netfed")


@pytest.mark.parametrize("mixture", list(itertools.product([BIN, OLD], repeat=3))[1:-1])
def test_one_approval_serves_a_whole_fit(mixture, tmp_path):
    registry, sites, client = mixture
    sample = Sample(tmp_path / "sample", "multilevel", "--nodes=6", "--rows=40")
    (tmp_path / "policy.yaml").write_text("approval: manual")
    with Federation(tmp_path / "federation") as federation:
        start(
            federation, halves(sample), registry, [sites] * 2, "--policy", tmp_path / "policy.yaml"
        )

        def own(site, *words):
            return netfed("owner", *words, "--state", site.state, program=client / "netfed").stdout

        with ThreadPoolExecutor() as pool:
            flags = ["--label=y", "--out", tmp_path / "out"]
            fit = pool.submit(federation.cli, "fit", *flags, program=client / "netfed")
            for site in federation.sites.values():
                [job] = wait_until(lambda site=site: json.loads(own(site, "jobs", "--json")))
                own(site, "approve", job["job_id"])
            assert fit.result().stderr.count("tried ") == 2


def test_a_key_that_an_old_site_lacks_is_refused(tmp_path):
    sample = Sample(tmp_path / "sample", "cox", "--nodes=6")
    with Federation(tmp_path / "federation") as federation:
        start(federation, halves(sample), BIN, [BIN, OLD])
        flags = ["--set=classes=[[0, 2], 1]", "--wait"]
        refusal = federation.cli("submit", sample.job, *flags, code=2).stderr
        assert "site b" in refusal and "upgrade" in refusal


@pytest.mark.parametrize(
    "keys",
    [
        {"formula": "y ~ x1"},
        {"label": "y", "where": "x1 > 0"},
        {"label": "y", "derive": {"z": "x1^2"}},
        {"label": "y", "missing": "indicate"},
        {"label": "y", "multilevel": {"trees": 3, "folds": 0}},
        {"label": "y", "multilevel": {"curves": "all", "own_curves": True}},
        {"table": {"columns": ["x1", "y"]}},
        {"label": "y", "by_node": True, "validate": True},
    ],
)
def test_old_programs_refuse_later_keys(keys, tmp_path):
    sample = Sample(tmp_path / "sample", "multilevel", "--nodes=6")
    sample.job.write_text(json.dumps(keys))
    for registry, site in [(BIN, OLD), (OLD, BIN)]:
        with Federation(tmp_path / str(site == OLD)) as federation:
            start(federation, halves(sample), registry, [site, site])
            refusal = federation.cli("submit", sample.job, "--wait", code=2).stderr
            assert "upgrade" in refusal or "this version does not know" in refusal
    if {"table", "by_node"} & set(keys):
        return  # These change no prediction.
    folder = sample.run(tmp_path / "out").folder
    done = netfed("predict", folder, "--data", sample.data, program=OLD / "netfed", code=2)
    assert "version" in done.stderr


@pytest.mark.parametrize("order", ["rab", "abr"])
def test_job_outlasts_the_upgrade_of_each_daemon_in_turn(order, tmp_path):
    sample = Sample(tmp_path / "sample", "multilevel", "--nodes=12")
    with Federation(tmp_path / "federation") as federation:
        start(federation, halves(sample), OLD, [OLD, OLD])
        job = federation.submit(sample.job, *ENDLESS, "--set=multilevel.curves=all")
        wait_until(lambda: len(list(federation.sites["a"].state.glob("work/*.checkpoint"))) > 1)
        for name in order:
            daemon = federation.registry if name == "r" else federation.sites[name]
            daemon.command[0] = str(BIN / Path(daemon.command[0]).name)
            daemon.restart()
            daemon.wait_for("listening on ")
            goal = federation.json("status", job)["rounds"] + 300
            status = federation.wait_for_status(job, lambda now, goal=goal: now["rounds"] > goal)
        assert (status["state"], status["protocol_level"]) == ("running", 3)
        assert "goes on from round" in federation.sites["a"].log
