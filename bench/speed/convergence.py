"""How many rounds the real data sets take to come within 1e-6 of their optima."""

import json
import statistics
import warnings
from pathlib import Path
from typing import Any

import netfed

from bench.speed.finding import Finding, Section
from tests.driver.programs import SHARED

LOCAL_STEPS = 10


def rounds_to_optimum(job: Path, optimum: float, keys: dict[str, Any]) -> int:
    [data] = job.parent.glob("train*")
    goal = optimum * (1 + 1e-6)

    def history(more: dict[str, Any]) -> list[tuple[int, float]]:
        sites = 4 if "gtv.local_steps" in keys else 1  # Else the split changes nothing.
        checks = netfed.run(job, data, sites=sites, progress=False, **keys | more).history
        assert checks is not None
        return list(checks["objective"].items())

    checks = [(0, float("inf")), *history({"tolerance": 1e-7})]
    first = next(i for i, (_, objective) in enumerate(checks) if objective <= goal)
    low, high = checks[first - 1][0], checks[first][0]
    # The last round is always a check, so max_rounds shows the rounds between two of them.
    while high - low > max(1, high // 100):
        middle = (low + high) // 2
        is_close = history({"tolerance": 0, "max_rounds": middle})[-1][1] <= goal
        low, high = (low, middle) if is_close else (middle, high)
    return high


def measure(_folder: Path) -> Section:
    warnings.simplefilter("ignore", netfed.NetfedWarning)
    lines, gains, local_gains, worst = [], [], [], 0.0
    for path in sorted(SHARED.glob("data/*/expected.json")):
        for name, known in json.loads(path.read_text()).items():
            if "rounds_adaptive" not in known:
                continue
            ways: list[dict[str, Any]] = [
                {"gtv.steps": "fixed"},
                {},
                {"gtv.local_steps": LOCAL_STEPS},
            ]
            fixed, default, local = (
                rounds_to_optimum(path.parent / name, known["objective"], keys) for keys in ways
            )
            gains.append(fixed / default)
            local_gains.append(fixed / local)
            worst = max(worst, max(default, local) / known["rounds_adaptive"])
            job = f"{path.parent.name}/{Path(name).stem}"
            lines.append(
                f"| {job} | {fixed:,} | {known['rounds_adaptive']} | {default} | {local} |"
            )
    assert lines, "this benchmark needs the real data; see docs/guides/testing.md"

    def finding(what: str, ratios: list[float]) -> Finding:
        gain = statistics.geometric_mean(ratios)
        return Finding(what, "", "`steps: fixed`", f"{gain:.1f}× fewer")

    findings = [
        finding("rounds with the default steps", gains),
        finding(f"rounds with `local_steps: {LOCAL_STEPS}`", local_gains),
        Finding("rounds of the worst job", "", "a simpler adaptive rule", f"{worst:.2f}× as many"),
    ]
    method = """\
This counts the rounds until the objective of a real data set is within 1e-6 of its known optimum,
on four sites and at a given lambda. The counts are the same in every run. netfed adapts its
step sizes, while `steps: fixed` has those of the paper that `gtv` comes from. The
first two results are geometric means over the jobs."""
    remarks = f"""\
These are the single jobs. The simpler rule starts from the fixed steps, and refits them to the
movement since the last fitting alone. Its figures come with the data.

| job | `steps: fixed` | simpler rule | default | `local_steps: {LOCAL_STEPS}` |
|---|--:|--:|--:|--:|
"""
    return Section("The number of rounds", findings, method, remarks + "\n".join(lines))
