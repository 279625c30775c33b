"""What the experiments share: repeated draws, errors, tables and plots."""

import tempfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import netfed
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from tests.driver.files import Models, read_models
from tests.driver.programs import ROOT, Sample

Draws = NDArray[np.float64]  # The first axis runs over the draws.


def repeat(draws: int, trial: Callable[[Path, int], Any]) -> Draws:
    """Calls the trial with a scratch folder and each seed."""

    def once(seed: int) -> Any:
        with tempfile.TemporaryDirectory() as folder:
            return trial(Path(folder), seed)

    with ThreadPoolExecutor(2) as pool:
        return np.array(list(pool.map(once, range(draws))))


def learn(sample: Sample, keys: dict[str, Any], rounds: int | None = None) -> Models:
    keys = keys | ({"tolerance": 0, "max_rounds": rounds} if rounds else {})
    models = netfed.run(sample.job, sample.data, sites=2, progress=False, **keys).models.dropna()
    return dict(zip(models.index, models.to_numpy(), strict=True))


def msd(models: Models, sample: Sample) -> float:
    truth = read_models(sample.folder / "truth.csv")
    return float(np.mean([((models[node] - w) ** 2).sum() for node, w in truth.items()]))


def decibels(models: Models, sample: Sample) -> float:
    return float(10 * np.log10(msd(models, sample)))


def spread(values: Draws, form: str = ".1f") -> str:
    return f"{values.mean():{form}} ± {values.std(ddof=1):{form}}".replace("-", "−").replace(
        "e−", "e-"
    )


def table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def panels(count: int) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(max(4 * count, 6), 3.2), layout="constrained")
    return figure, [figure.add_subplot(1, count, i + 1) for i in range(count)]


def draw(axes: Axes, x: Sequence[float], curves: Mapping[str, Draws], **labels: Any) -> None:
    for name, draws in curves.items():
        [line] = axes.plot(x, draws.mean(0), marker=".", label=name)
        axes.fill_between(x, draws.min(0), draws.max(0), color=line.get_color(), alpha=0.15, lw=0)
    axes.set(**labels)
    axes.grid(alpha=0.3)
    if len(curves) > 1:
        axes.legend(fontsize=8)


def save(figure: Figure, name: str) -> str:
    """Returns the Markdown that shows the figure."""
    (ROOT / "docs" / "images").mkdir(exist_ok=True)
    figure.savefig(ROOT / "docs" / "images" / f"{name}.png", dpi=80)
    return f"![{name}: means, with the range of the draws shaded](../images/{name}.png)"
