"""Results folders, each with some rows and the predictions that its own version gave for them."""

import shutil

import netfed as package
import pandas as pd

from tests.driver.programs import Sample, netfed, settings

# By name, the first format that has the folder, what is generated, and the job's keys.
KINDS = {
    "gtv": (1, ["sbm", "--share=1", "--noise=0.3"], {"standardize": True}),
    "softmax": (1, ["softmax", "--features=2"], {"gtv.lambda": 0.1}),
    "mlp": (1, ["mlp", "--features=2", "--hidden=1"], {"gtv.lambda": 0.1}),
    "curves": (2, ["multilevel", "--loss=logistic", "--rows=60"], {"multilevel.curves": ["x1"]}),
    "cox": (2, ["cox"], {}),
}


def add_predictions(folder, table):
    lines = table.read_text().splitlines(keepends=True)
    (folder / "rows.csv").write_text("".join([lines[0], *lines[1 :: len(lines) // 4]]))
    printed = netfed("predict", folder, "--data", folder / "rows.csv").stdout
    (folder / "predictions.csv").write_text(printed)
    # Nothing reads these again, and they are large.
    for name in ("report.html", "history.csv"):
        (folder / name).unlink()


def record(out, scratch, version):
    for name, (since, kind, keys) in KINDS.items():
        if since > version:
            continue
        sample = Sample(scratch / name, *kind, "--nodes=4")
        shutil.copytree(sample.run(sample.folder / "out", *settings(keys)).folder, out / name)
        add_predictions(out / name, sample.data)
    if version > 1:
        frame = pd.read_csv(Sample(scratch / "python", "multilevel", "--nodes=4").data)
        frame["node"] = pd.factorize(frame["node"])[0] * 10
        package.run({"label": "y"}, frame).save(out / "python")
        frame.to_csv(scratch / "frame.csv", index=False)
        add_predictions(out / "python", scratch / "frame.csv")
