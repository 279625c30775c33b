"""A registry and two sites with a finished job, and an unfinished one of each kind."""

import shutil
from pathlib import Path

from tests.driver.federation import Federation
from tests.driver.programs import ENDLESS, Sample, netfed, settings, wait_until
from tests.state import folders

# By name, the first format that has the job, and its keys.
UNFINISHED = {
    "gtv": (1, {}),
    "subspace": (1, {"subspace": {"rank": 1, "alpha": 1, "eta": 1}}),
    "chosen-lambda": (2, {"gtv.lambda": "auto"}),
    "multilevel": (2, {"multilevel": {"folds": 0}, "standardize": True}),
}
LIVE = {"name": "live", "diffusion.step": 0.1, "batch": 3, "follow": True}


def has_checkpoints(federation, job):
    sites = federation.sites.values()
    return all(len(list(site.state.glob(f"work/{job}.*.checkpoint"))) >= 2 for site in sites)


def record(out, scratch, version):
    shape = ["--nodes=6", "--share=1", "--rows=6", "--noise=0.3", "--p-out=0.5"]
    sample = Sample(scratch / "sample", "sbm", *shape)
    tables = [Path(shutil.copy(table, out)) for table in sample.split(2)]
    with Federation(scratch / "federation") as federation:
        federation.start(tables)
        finished = federation.finish(federation.submit(sample.job, "--set=name=finished"))
        (out / "finished.csv").write_bytes(finished.bytes)
        jobs = [
            federation.submit(sample.job, *ENDLESS, *settings({"name": name, **keys}))
            for name, (since, keys) in UNFINISHED.items()
            if since <= version
        ]
        jobs.append(federation.submit(sample.job, *settings(LIVE)))
        netfed("append", tables[0], "--state", federation.sites["a"].state)
        wait_until(lambda: all(has_checkpoints(federation, job) for job in jobs))
    for name, daemon in {"registry": federation.registry, **federation.sites}.items():
        folders.save(daemon.state, out / name)
