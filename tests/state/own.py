"""A site with a finished job of an own model and one that is under way, and the results."""

import json

from tests.driver.own_models import Stochastic, workshop
from tests.driver.programs import netfed, wait_until
from tests.state import folders

NODES = {"a0": 30, "a1": 30}
JOB = {"gtv": {"lambda": 0.3}, "holdout": 0.2}


def record(out, scratch):
    out.mkdir()
    with workshop(scratch / "own") as shop:
        site, federation = shop.add("a", Stochastic, nodes=NODES, seconds=0.01), shop.federation
        job = shop.job([("a0", "a1")], **JOB)
        jobs = {"finished": federation.submit(job, "--wait")}
        federation.cli("results", jobs["finished"], "--out", out / "results")
        netfed("owner", "results", jobs["finished"], "--state", site.state, "--out", out / "whole")
        jobs["unfinished"] = federation.submit(job)
        wait_until(lambda: len(list(site.state.glob("work/*.checkpoint"))) > 1)
        for name, daemon in {"registry": federation.registry, "a": site}.items():
            daemon.kill()
            folders.save(daemon.state, out / name)
    for large in ("report.html", "history.csv"):
        (out / "results" / large).unlink()
    (out / "jobs.json").write_text(json.dumps(jobs) + "\n")
