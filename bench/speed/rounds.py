"""The time of one round, beside NumPy and beside a copy of the memory that it touches."""

import statistics
import time
from pathlib import Path

import numpy as np
import scipy.sparse
import scipy.spatial
from numpy.typing import NDArray

from bench.speed.finding import REPEATS, Finding, Section, ratio, spread
from tests.driver.programs import netfed

WEIGHTS = ROWS = 5
LAMBDA = 0.3  # As in rounds.cc.


class Problem:
    """Ten clusters with three edges a node, of which a thirtieth join any two nodes.

    On a map, the nodes lie at random in a square, and each is joined to its five nearest.
    """

    def __init__(self, folder: Path, nodes: int, on_a_map: bool = False) -> None:
        random = np.random.default_rng(0)
        size = nodes // 10
        heads = random.integers(0, nodes, 3 * nodes)
        tails = heads // size * size + (heads + random.integers(1, size, len(heads))) % size
        tails[::30] = (heads[::30] + random.integers(1, nodes, len(heads[::30]))) % nodes
        codes = np.sort(np.minimum(heads, tails) * nodes + np.maximum(heads, tails))
        if on_a_map:
            places = random.random((nodes, 2))
            heads = np.arange(nodes).repeat(5)
            tails = scipy.spatial.KDTree(places).query(places, 6)[1][:, 1:].ravel()
            codes = np.unique(np.minimum(heads, tails) * nodes + np.maximum(heads, tails))
        self.edges = np.c_[codes // nodes, codes % nodes].astype(np.uint32)
        self.x = random.normal(size=(nodes, ROWS, WEIGHTS))
        truth = random.normal(0, 2, (10, WEIGHTS)).repeat(size, axis=0)
        self.y = np.einsum("nrj,nj->nr", self.x, truth) + random.normal(0, 0.5, (nodes, ROWS))
        self.folder, self.nodes = folder, nodes
        self.edges.tofile(folder / "edges")
        np.dstack([self.x, self.y]).tofile(folder / "rows")

    def netfed_seconds(self, steps: str, rounds: int, threads: int = 1) -> list[float]:
        arguments = [self.folder, self.nodes, WEIGHTS, steps, rounds, threads]
        return list(map(float, netfed(*arguments, program="netfed-bench-rounds").stdout.split()))

    def netfed_models(self) -> NDArray[np.float64]:
        return np.fromfile(self.folder / "models").reshape(-1, WEIGHTS)

    def numpy_seconds(self, rounds: int) -> tuple[list[float], NDArray[np.float64]]:
        count = len(self.edges)
        entries = np.tile([1.0, -1.0], count), self.edges.ravel(), np.arange(0, 2 * count + 1, 2)
        d = scipy.sparse.csr_array(entries, shape=(count, self.nodes))
        d_t = d.T.tocsr()
        degrees = np.bincount(self.edges.ravel(), minlength=self.nodes)[:, None]
        stiffness = np.maximum(degrees, 1e-9)
        hessians = 2 / ROWS * np.einsum("nri,nrj->nij", self.x, self.x)
        inverses = np.linalg.inv(hessians + stiffness[:, None] * np.eye(WEIGHTS))
        b = 2 / ROWS * np.einsum("nrj,nr->nj", self.x, self.y)
        # These are the values of `steps: fixed`, in the arrays that any other steps need.
        sigma, radius, relaxation = np.full((count, 1), 0.5), np.full(count, LAMBDA), 1.0
        w, u = np.zeros_like(b), np.zeros((count, WEIGHTS))
        seconds = []
        for _ in range(rounds):
            began = time.perf_counter()
            w_next = np.einsum("nij,nj->ni", inverses, b + stiffness * w - d_t @ u)
            u_next = d @ (2 * w_next - w)
            u_next *= sigma
            u_next += u
            lengths = np.sqrt(np.einsum("ej,ej->e", u_next, u_next))
            u_next *= (relaxation * radius / np.maximum(lengths, radius))[:, None]
            u *= 1 - relaxation
            u += u_next
            w += relaxation * (w_next - w)
            seconds.append(time.perf_counter() - began)
        return seconds, np.where(degrees > 0, w, np.nan)

    def state_bytes(self) -> int:
        """Three vectors, the closed form, a step and two offsets a node; five parts an edge."""
        node = 8 * (3 * WEIGHTS + 1 + WEIGHTS * (WEIGHTS + 2) + 1) + 8 + 4
        edge = 8 * WEIGHTS + 8 + 8 + 8 + 8  # Its dual, step, weight, ends and places in two lists.
        return node * self.nodes + edge * len(self.edges)


def copy_seconds(size: int) -> float:
    source, target = np.ones(size // 8), np.ones(size // 8)
    seconds = []
    for _ in range(9):
        began = time.perf_counter()
        np.copyto(target, source)
        seconds.append(time.perf_counter() - began)
    return statistics.median(seconds)


def beside_numpy(folder: Path) -> tuple[Finding, str]:
    problem = Problem(folder, 25_000)
    ours, theirs, means, copies = [], [], [], []
    for _ in range(REPEATS):
        copies.append(copy_seconds(problem.state_bytes()))
        seconds, models = problem.numpy_seconds(100)
        theirs.append(statistics.median(seconds))
        problem.netfed_seconds("fixed", 100)
        assert np.nanmax(np.abs(problem.netfed_models() - models)) < 1e-9
        seconds = problem.netfed_seconds("adaptive", 500)
        ours.append(statistics.median(seconds))
        means.append(statistics.mean(seconds))
    gain = ratio(theirs, ours)
    note = f"""\
At 25,000 nodes they bring the mean of the first 500 rounds to {spread(means, "ms", 1e3)}.
A `memcpy` of that state, {problem.state_bytes() / 1e6:.0f} MB, takes {spread(copies, "ms", 1e3)},
and so is itself {ratio(theirs, copies):.1f} times faster than NumPy's round."""
    return Finding(
        "a round, 25,000 nodes",
        spread(ours, "ms", 1e3),
        f"NumPy and SciPy: {spread(theirs, 'ms', 1e3)}",
        f"{gain:.1f}× faster",
    ), note


def beside_memcpy(what: str, problem: Problem, ours: list[float], copies: list[float]) -> Finding:
    baseline = f"`memcpy` of {problem.state_bytes() / 1e6:.0f} MB: {spread(copies, 'ms', 1e3)}"
    return Finding(what, spread(ours, "ms", 1e3), baseline, f"{ratio(ours, copies):.2f}× as long")


def on_a_map(folder: Path) -> Finding:
    problem = Problem(folder, 1_000_000, on_a_map=True)
    ours, copies = [], []
    for _ in range(REPEATS):
        copies.append(copy_seconds(problem.state_bytes()))
        ours.append(statistics.median(problem.netfed_seconds("adaptive", 30)))
    return beside_memcpy("a round, a million nodes on a map", problem, ours, copies)


def measure(folder: Path) -> Section:
    small, note = beside_numpy(folder)
    problem = Problem(folder, 1_000_000)
    rounds: dict[int, list[float]] = {1: [], 2: []}
    copies, models = [], set()
    for _ in range(REPEATS):
        copies.append(copy_seconds(problem.state_bytes()))
        for threads, medians in rounds.items():
            medians.append(statistics.median(problem.netfed_seconds("adaptive", 30, threads)))
            models.add(problem.netfed_models().tobytes())
    gain = ratio(rounds[1], rounds[2])
    findings = [
        small,
        beside_memcpy("a round, a million nodes", problem, rounds[1], copies),
        Finding(
            "the same on two threads",
            spread(rounds[2], "ms", 1e3),
            "one thread",
            f"{gain:.2f}× faster, with {'the same' if len(models) == 1 else 'other'} models",
        ),
        on_a_map(folder),
    ]
    method = f"""\
This is the computing of one site, on one thread and with no daemon around it. A node has
{WEIGHTS} weights, {ROWS} rows and 3 edges. The edges are random within ten clusters, or join the
nearest nodes on a map. NumPy has its matrices inverted beforehand, works in place with sparse
products, and must arrive at the models that netfed has under `steps: fixed`. A round must read and
write all of its state, so the time to copy that state with `memcpy` is about the least that it
could take."""
    remarks = f"""\
Each figure is the median round. Checks and step fittings, which NumPy skips, make some longer.
{note}"""
    return Section("The time of a round", findings, method, remarks)
