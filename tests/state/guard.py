"""A site whose guard knows of two jobs, and whose owner has approved a finding of the second."""

import shutil

from tests.driver.federation import Federation
from tests.driver.files import write_columns
from tests.driver.programs import netfed

JOB = "label: y\nfeatures: [x]\nmultilevel: {vary: none}\n"


def record(out, scratch):
    out.mkdir()
    rows = range(20)
    gappy = {name: ["" if row == gap else row % 7 for row in rows] for gap, name in enumerate("uv")}
    table = write_columns(out / "a.csv", {"x": rows, "y": [row % 5 for row in rows]} | gappy)
    (out / "job.yaml").write_text(JOB)
    (scratch / "ask.yaml").write_text("findings: ask\n")
    with Federation(scratch / "guard") as federation:
        # The sample keeps no real key.
        state = federation.folder / "netfed-node-1.state"
        state.mkdir()
        (state / "secret").write_text(f"netfed secret 1\n{'0' * 64}\n")
        federation.start([table], "--policy", scratch / "ask.yaml")
        federation.submit(out / "job.yaml", "--wait")
        job = federation.submit(out / "job.yaml", "--set=features=[u]", "--set=seed=2")
        federation.wait_for_status(job, lambda status: status["awaiting_approval"])
        netfed("owner", "approve", job, "--state", state)
        federation.cli("watch", job)
    shutil.copytree(state / "guard", out / "a/guard")
    shutil.copy(state / "secret", out / "a")
