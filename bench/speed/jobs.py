"""Whole jobs from CSV files to models.csv: a very large one, and one beside CVXPY."""

import contextlib
import subprocess
import time
import warnings
from dataclasses import dataclass
from pathlib import Path

import cvxpy
import numpy as np
import scipy.sparse

from bench.speed.finding import REPEATS, Finding, Section, ratio, spread
from tests.driver.files import read_rows, read_summary, write_rows
from tests.driver.programs import BIN, Sample, netfed

WEIGHTS = ROWS = 5
LAMBDA = 0.3
CVXPY_SECONDS = 90


def clusters(folder: Path, nodes: int) -> Sample:
    """Ten of them, with three edges a node."""
    shape = [f"--nodes={nodes}", "--clusters=10", f"--p-in={58 / nodes}", f"--p-out={0.2 / nodes}"]
    rows = [f"--features={WEIGHTS}", f"--rows={ROWS}", "--share=1", "--noise=0.5"]
    return Sample(folder / str(nodes), "sbm", *shape, *rows, f"--lambda={LAMBDA}")


def resident_bytes(process: int) -> int:
    """Of the process and its children."""
    with contextlib.suppress(OSError):
        children = Path(f"/proc/{process}/task/{process}/children").read_text().split()
        own = int(Path(f"/proc/{process}/statm").read_text().split()[1]) * 4096
        return own + sum(resident_bytes(int(child)) for child in children)
    return 0


@dataclass
class Cost:
    seconds: float
    peak_bytes: int
    rounds: int
    round_seconds: float
    objective: float


def cost_of(sample: Sample) -> Cost:
    out, peak, began = sample.folder / "out", 0, time.perf_counter()
    command = [BIN / "netfed", "run", sample.job, "--data", sample.data, "--out", out]
    with subprocess.Popen(list(map(str, command)), stderr=subprocess.PIPE) as process:
        while process.poll() is None:
            peak = max(peak, resident_bytes(process.pid))
            time.sleep(0.002 + (time.perf_counter() - began) / 500)
        assert process.returncode == 0, process.communicate()
    seconds, summary = time.perf_counter() - began, read_summary(out)
    rounds = summary["rounds"]
    return Cost(seconds, peak, rounds, summary["train_seconds"] / rounds, summary["objective"])


def on_a_map(sample: Sample) -> Sample:
    """Lays the clusters out in strips, and joins each node to its five nearest."""
    random = np.random.default_rng(0)
    strips: dict[str, int] = {}
    places = [
        [row["node"], strips.setdefault(row["x1"], len(strips)) + x, 10 * y]
        for row in read_rows(sample.folder / "truth.csv")
        for x, y in random.random((1, 2))
    ]
    table = write_rows(sample.folder / "places.csv", [["node", "x", "y"], *places])
    sample.graph.write_text(netfed("graph", "knn", table, "--k=5").stdout)
    return sample


def cvxpy_cost(sample: Sample, method: str) -> tuple[float, float | None]:
    """Its seconds, and its objective if it ends in time. Reading the files is not counted."""
    rows = read_rows(sample.data)
    number = {node: i for i, node in enumerate(sorted({row["node"] for row in rows}))}
    table = np.array([list(row.values())[1:] for row in rows], dtype=float)
    edges = [row for row in read_rows(sample.graph) if row["target"]]
    ends = [number[edge[end]] for edge in edges for end in ("source", "target")]
    began = time.perf_counter()
    x = scipy.sparse.block_diag(list(table[:, :-1].reshape(-1, ROWS, WEIGHTS)), format="csr")
    entries = np.tile([1.0, -1.0], len(edges)), ends, np.arange(0, len(ends) + 1, 2)
    d = scipy.sparse.csr_array(entries, shape=(len(edges), len(number)))
    w = cvxpy.Variable((len(number), WEIGHTS))
    loss = cvxpy.sum_squares(x @ cvxpy.vec(w, order="C") - table[:, -1]) / ROWS
    problem = cvxpy.Problem(cvxpy.Minimize(loss + LAMBDA * cvxpy.sum(cvxpy.norm(d @ w, 2, axis=1))))
    options = {"tol_gap_rel": 1e-6, "tol_feas": 1e-6, "time_limit": CVXPY_SECONDS}
    with warnings.catch_warnings(action="ignore"):
        problem.solve(solver="CLARABEL", direct_solve_method=method, **options)
    assert problem.status in (cvxpy.OPTIMAL, cvxpy.USER_LIMIT)
    objective = float(problem.value) if problem.status == cvxpy.OPTIMAL else None
    return time.perf_counter() - began, objective


def beside_cvxpy(what: str, sample: Sample, methods: list[str]) -> Finding:
    ours, theirs, is_stopped = [], [], False
    for _ in range(REPEATS):
        cost = cost_of(sample)
        seconds, objective = min(cvxpy_cost(sample, method) for method in methods)
        assert objective is None or abs(cost.objective / objective - 1) < 3e-6
        ours.append(cost.seconds)
        theirs.append(seconds)
        is_stopped |= objective is None
    gain = ratio(theirs, ours)
    baseline = f"CVXPY: {'unfinished after ' * is_stopped}{spread(theirs, 's')}"
    result = f"{'over ' * is_stopped}{gain:.0f}× faster"
    return Finding(what, spread(ours, "s"), baseline, result)


def measure_cvxpy(folder: Path) -> Section:
    mapped = on_a_map(clusters(folder / "map", 10_000))
    findings = [
        beside_cvxpy("10,000 nodes with random edges", clusters(folder, 10_000), ["faer"]),
        beside_cvxpy("10,000 nodes on a map", mapped, ["faer", "qdldl"]),
    ]
    method = f"""\
CVXPY is a general solver for convex problems. `netfed run` is timed from start to exit, with its
five daemons, TLS and files, on data like the above.
CVXPY is given the pooled rows in memory, one vectorised expression, and Clarabel with
tolerances eased to 1e-6. Random edges fill its factorisation in, so it gets the multithreaded
`faer` there, and is stopped at its first iteration after {CVXPY_SECONDS} s. A map is its best case,
where it gets the quicker of `faer` and `qdldl`, and the two objectives must agree to 3e-6."""
    return Section("Beside a general solver", findings, method)


def measure_million(folder: Path) -> Section:
    samples = clusters(folder, 100_000), clusters(folder, 1_000_000)
    small, large = [], []
    for _ in range(REPEATS):
        small.append(cost_of(samples[0]))
        large.append(cost_of(samples[1]))

    def finding(what: str, field: str, unit: str, scale: float) -> Finding:
        ours, tenth = ([getattr(cost, field) for cost in costs] for costs in (large, small))
        return Finding(
            what,
            spread(ours, unit, scale),
            f"a tenth of the size: {spread(tenth, unit, scale)}",
            f"{ratio(ours, tenth):.3g}× as much",
        )

    megabytes = samples[1].data.stat().st_size / 1e6
    method = f"""\
`netfed run` fits a million nodes with three million edges at a given lambda, on its default four
sites. It is timed from reading {megabytes:.0f} MB of CSV to writing `models.csv`. The job converges
in {large[0].rounds} rounds, and one of a tenth of the size in {small[0].rounds}. Memory is the peak
of the sum over all six processes."""
    found = [
        finding("time", "seconds", "s", 1),
        finding("time of a mean round", "round_seconds", "ms", 1e3),
        finding("memory", "peak_bytes", "GB", 1e-9),
    ]
    return Section("A million nodes", found, method)
