"""Federations of many sites, and slow links."""

import time
from pathlib import Path

from bench.everyday.tables import flags_for, generated
from bench.speed.finding import Finding, Section, figure
from bench.speed.links import DELAY, one_node_each
from tests.driver.accuracy import SETS
from tests.driver.federation import Federation
from tests.driver.programs import ENDLESS, netfed, split
from tests.driver.relay import start_behind_relays


def relayed(folder: Path, sites: int) -> tuple[float, int]:
    """The seconds of a round for each link, and the registry's threads beyond an idle one's."""
    sample, links = one_node_each(folder, sites), sites * (sites - 1) // 2
    with Federation(folder / f"relayed-{sites}", tls=True) as federation:
        registry = federation.start_registry()
        for number, table in enumerate(sample.split(sites)):
            federation.start_site(str(number), table, listen=None)
        idle = registry.threads()
        job = federation.submit(sample.job, *ENDLESS)
        first = federation.wait_for_status(job, lambda status: status["rounds"] > 0)
        # Asking all the while would take a share of the cores.
        time.sleep(20)
        last = federation.json("status", job)
        seconds, rounds = (last[key] - first[key] for key in ("train_seconds", "rounds"))
        return seconds / rounds / links, registry.threads() - idle


def many_relays(folder: Path) -> list[Finding]:
    (few, few_threads), (many, many_threads) = relayed(folder, 5), relayed(folder, 50)
    return [
        Finding(
            "a round for each link, 50 relayed sites",
            f"{figure(1e3 * many)} ms",
            f"5 sites: {figure(1e3 * few)} ms",
            f"{many / few:.1f}× as long",
        ),
        Finding(
            "the registry's threads for their 1,225 links",
            str(many_threads),
            f"10 links: {few_threads}",
            "",
        ),
    ]


def registry_memory(folder: Path) -> Finding:
    generated(10_000, 40).to_csv(folder / "t.csv", index=False)
    (folder / "job.yaml").write_text("label: y\nmultilevel: {curves: all}")
    peaks = []
    for sites in (4, 16):
        shards = folder / f"shards-{sites}"
        netfed("split", "--data", folder / "t.csv", f"--sites={sites}", "--out", shards)
        with Federation(folder / f"memory-{sites}") as federation:
            registry = federation.start_registry()
            for table in shards.glob("site-*.csv"):
                federation.start_site(table.stem, table)
            federation.submit(folder / "job.yaml", "--wait")
            peaks.append(registry.megabytes("VmHWM"))
    return Finding(
        "the registry's peak with 321 shared weights, 16 sites",
        f"{peaks[1]:.0f} MB",
        f"4 sites: {peaks[0]:.0f} MB",
        f"{(peaks[1] - peaks[0]) / 12:.0f} MB for each site",
    )


def slow_fit(folder: Path) -> Finding:
    data = SETS / "weather"
    label, graph = flags_for(data)[1::2]
    with Federation(folder / "slow", tls=True) as federation:
        tables = split(data / "train.csv", Path(str(graph)), 3, folder / "weather")
        (folder / "policy.yaml").write_text("min_rows: 0")
        start_behind_relays(federation, tables, DELAY, f"--policy={folder / 'policy.yaml'}")
        began = time.perf_counter()
        federation.cli("fit", "--label", label, "--graph", graph, "--out", folder / "out")
        seconds = time.perf_counter() - began
        jobs = federation.json("jobs")
        in_turn = sum(federation.json("status", job["job_id"])["train_seconds"] for job in jobs)
    return Finding(
        "`fit` on the weather at three sites, on slow links",
        f"{figure(seconds)} s",
        f"its {len(jobs)} jobs, if they took turns: {figure(in_turn)} s",
        f"{seconds / in_turn:.2f}× as long",
    )


def measure(folder: Path) -> Section:
    method = """\
The relayed sites open no port, and each has one node, which is a neighbour of all others. They run
`gtv` under TLS. The 321 weights are those of 40 features with curves. A slow link holds every byte
for 20 ms."""
    findings = [slow_fit(folder), registry_memory(folder), *many_relays(folder)]
    remarks = """\
A site has two threads for each link, relayed or not. A link's round takes about 30 switches between
threads, among 5 sites as among 50. But each switch takes over twice as long when 51 processes share
two cores, and in a real federation each site has cores of its own."""
    return Section("Many sites, and slow links", findings, method, remarks)
