"""Results folders, each with some rows and the predictions that its own version gave for them."""

import shutil

import netfed as package
import pandas as pd

from tests.driver.files import write_columns
from tests.driver.programs import ROOT, Sample, netfed, settings

# By name, the first format that has the folder, what is generated, and the job's keys.
KINDS = {
    "gtv": (1, ["sbm", "--share=1", "--noise=0.3"], {"standardize": True}),
    "softmax": (1, ["softmax", "--features=2"], {"gtv.lambda": 0.1}),
    "mlp": (1, ["mlp", "--features=2", "--hidden=1"], {"gtv.lambda": 0.1}),
    "curves": (2, ["multilevel", "--loss=logistic", "--rows=60"], {"multilevel.curves": ["x1"]}),
    "cox": (2, ["cox"], {}),
    "subspace": (2, ["subspace", "--features=3", "--rank=1"], {}),
    "spellings": (3, ["cox"], {"classes": [[0, 2], 1]}),
    "trees": (
        3,
        ["multilevel", "--loss=poisson", "--features=2", "--rows=40"],
        {"multilevel": {"own_curves": True, "trees": 2, "folds": 0}, "missing": "indicate"},
    ),
    "risks": (3, ["cox"], {"risk_at": [0.5], "by_node": True, "validate": True}),
}


def add_predictions(folder, table):
    lines = table.read_text().splitlines(keepends=True)
    (folder / "rows.csv").write_text("".join([lines[0], *lines[1 :: len(lines) // 4]]))
    printed = netfed("predict", folder, "--data", folder / "rows.csv").stdout
    (folder / "predictions.csv").write_text(printed)
    # They are large, so only the folder of `fit` keeps them.
    for name in () if (folder / "neighbours.csv").exists() else ("report.html", "history.csv"):
        (folder / name).unlink(missing_ok=True)


def record_fits(out, scratch):
    table = Sample(scratch / "fit", "multilevel", "--nodes=4", "--features=1").data
    nodes = pd.read_csv(table)["node"].unique()
    write_columns(table.with_name("places.csv"), {"node": nodes, "x": range(4), "y": range(4)})
    private = {"privacy": {"epsilon": 8, "delta": 1e-6}, "ranges": {"x1": [-4, 4], "y": [-9, 9]}}
    for name, flags in {"fit": ["--places=places.csv"], "private": settings(private)}.items():
        if not (out / name).exists():
            netfed("fit", table.name, "--label=y", "--out", name, *flags, cwd=table.parent)
            add_predictions(shutil.copytree(table.with_name(name), out / name), table)


def record_formula(out, scratch):
    table = Sample(scratch / "formula", "multilevel", "--nodes=4", "--rows=30").data
    flags = [
        "--formula=y ~ ns(x1, df = 2) + z + (1 + z | node)",
        "--derive=z=x2^2",
        "--where=x1>-2",
    ]
    netfed("fit", table.name, *flags, "--out=out", cwd=table.parent)
    add_predictions(shutil.copytree(table.with_name("out"), out), table)


def record_paper(out):
    """A study of the example's plan. Its reports are large, and nothing reads them."""
    netfed("study", "plan.yaml", "--data=hospitals", "--out", out, cwd=ROOT / "examples/trial")
    for report in out.glob("**/report.html"):
        report.write_text("<!doctype html>\n")


def record(out, scratch, version):
    for name, (since, kind, keys) in KINDS.items():
        if since > version or (out / name).exists():
            continue
        sample = Sample(scratch / name, *kind, "--nodes=4")
        shutil.copytree(sample.run(sample.folder / "out", *settings(keys)).folder, out / name)
        add_predictions(out / name, sample.data)
    if version > 1:
        record_fits(out, scratch)
    if version > 2 and not (out / "formula").exists():
        record_formula(out / "formula", scratch)
    if version > 1 and not (out / "python").exists():
        frame = pd.read_csv(Sample(scratch / "python", "multilevel", "--nodes=4").data)
        frame["node"] = pd.factorize(frame["node"])[0] * 10
        package.run({"label": "y"}, frame).save(out / "python")
        frame.to_csv(scratch / "frame.csv", index=False)
        add_predictions(out / "python", scratch / "frame.csv")
