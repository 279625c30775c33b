"""What the network costs: rounds a second, a slow link, bytes, and many sites."""

import subprocess
import sys
from pathlib import Path

from bench.speed.finding import REPEATS, Finding, Section, ratio, spread
from bench.speed.jobs import WEIGHTS, clusters
from tests.driver.federation import Federation
from tests.driver.files import largest_difference, read_rows
from tests.driver.programs import BIN, Sample, netfed, settings
from tests.driver.relay import Relay, start_behind_relays

DELAY = 0.02


def one_node_each(folder: Path, sites: int) -> Sample:
    shape = [f"--nodes={sites}", "--clusters=1", "--p-in=1", "--share=1", "--noise=0.5"]
    return Sample(folder / f"tiny-{sites}", "sbm", *shape, f"--features={WEIGHTS}")


def rate(federation: Federation, sample: Sample, rounds: int) -> float:
    job = federation.submit(sample.job, "--wait", *settings({"tolerance": 0, "max_rounds": rounds}))
    return rounds / float(federation.json("status", job)["train_seconds"])


def bare_rate(rounds: int) -> float:
    program = "netfed-bench-stream"
    with subprocess.Popen(
        [str(BIN / program), "serve", str(WEIGHTS)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as server:
        assert server.stdout
        address = server.stdout.readline().strip()
        return rounds / float(netfed(address, WEIGHTS, rounds, program=program).stdout)


def flower_rate(federation: Federation) -> float:
    command = [
        sys.executable,
        "-m",
        "bench.speed.flower",
        federation.reserve_address(),
        str(WEIGHTS),
    ]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    return float(done.stdout)


def measure_rates(folder: Path) -> Section:
    rates = {}
    for sites in (2, 4):
        sample = one_node_each(folder, sites)
        with Federation(folder / f"rates-{sites}") as federation:
            federation.start(sample.split(sites))
            pairs = [
                (
                    rate(federation, sample, 40_000 // sites),
                    bare_rate(20_000) if sites == 2 else flower_rate(federation),
                )
                for _ in range(REPEATS)
            ]
        rates[sites] = [ours for ours, _ in pairs], [theirs for _, theirs in pairs]
    share, gain = ratio(*rates[2]), ratio(*rates[4])
    findings = [
        Finding(
            "rounds a second, 2 sites",
            spread(rates[2][0]),
            f"a bare gRPC stream: {spread(rates[2][1])}",
            f"{share:.0%} as many",
        ),
        Finding(
            "rounds a second, 4 sites",
            spread(rates[4][0]),
            f"Flower: {spread(rates[4][1])}",
            f"{gain:.0f}× as many",
        ),
    ]
    method = f"""\
With tiny models, a round's time goes to its messages.
Each site has one node of {WEIGHTS} weights, and all are neighbours, so a round of four sites is
twelve messages. Nothing is encrypted. The bare stream has netfed's messages and gRPC options, and
each end writes one and reads one on a single thread. Flower runs FedAvg over its two-way gRPC
streams (`start_server`), which do not poll as its SuperLink does, with no evaluation, logging or
training."""
    remarks = f"""\
The time goes to gRPC and to waking threads. The bare stream passes
{spread(rates[2][1], scale=2)} messages a second on these cores."""
    return Section("Rounds a second", findings, method, remarks)


def slow_link(folder: Path) -> Finding:
    sample = clusters(folder, 1000)
    with Federation(folder / "slow", tls=True) as federation:
        start_behind_relays(federation, sample.split(4), DELAY)
        seconds = [1 / rate(federation, sample, 150) for _ in range(REPEATS)]
    cost = ratio(seconds, [DELAY])
    ours = spread(seconds, "ms", 1e3)
    return Finding("a round on slow links", ours, "the delay: 20 ms", f"{cost:.2f}× as long")


def bytes_sent(folder: Path, sample: Sample) -> Finding:
    tables = sample.split(2)
    site_of = {row["node"]: table for table in tables for row in read_rows(table)}
    ends = ((row["source"], row["target"]) for row in read_rows(sample.graph) if row["target"])
    least = 8 * WEIGHTS * len({n for a, b in ends if site_of[a] != site_of[b] for n in (a, b)})
    assert least > 2 * 10_000
    sizes = []
    with Federation(folder / "bytes", tls=True) as federation:
        relays = start_behind_relays(federation, tables, 0)
        for _ in range(REPEATS):
            before = sum(sum(relay.pieces) for relay in relays)
            rate(federation, sample, 300)
            sizes.append((sum(sum(relay.pieces) for relay in relays) - before) / 300)
    cost = ratio(sizes, [least])
    baseline = f"the border's weights: {spread([least], 'kB', 1e-3)}"
    return Finding("bytes a round", spread(sizes, "kB", 1e-3), baseline, f"{cost:.3f}× as many")


def many_sites(folder: Path, sample: Sample) -> Finding:
    results, busiest = {}, {}
    for sites in (4, 64):
        with Federation(folder / f"many-{sites}") as federation:
            address = federation.start_registry().address
            relays = [Relay(address) for _ in range(sites)]
            for number, table in enumerate(sample.split(sites)):
                federation.start_site(str(number), table, registry=relays[number].address)
            job = federation.submit(sample.job, "--wait")
            busiest[sites] = [max(sum(relay.pieces) for relay in relays)]
            results[sites] = federation.results(job)
    difference = largest_difference(results[4].models, results[64].models)
    return Finding(
        "registry traffic of a site, 64 sites",
        spread(busiest[64], "kB", 1e-3),
        f"4 sites: {spread(busiest[4], 'kB', 1e-3)}",
        f"models differ by {difference:g}",
    )


def measure_network(folder: Path) -> Section:
    sample = clusters(folder, 20_000)
    findings = [slow_link(folder), bytes_sent(folder, sample), many_sites(folder, sample)]
    method = """\
Links pass through TCP proxies on loopback. The slow ones hold every byte for 20 ms, to and from the
registry too, while 1,000 nodes train on four sites under TLS; checks and checkpoints are included.
Bytes are counted at the proxy, both ways, with TLS and HTTP/2 framing, for 20,000 nodes on two
sites. The same job runs once on 4 daemons and once on 64, and the busiest site's bytes to and from
the registry are counted from its start to the job's end."""
    return Section("Between sites", findings, method)
