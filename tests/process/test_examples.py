"""The jobs in examples/, run with the commands that stand at their top."""

import shlex
import shutil

import pytest

from tests.driver.files import Results
from tests.driver.programs import ROOT, netfed
from tests.process.browser import assert_report_is_sound, chromium


@pytest.mark.unsanitized
@pytest.mark.parametrize("job", sorted(ROOT.glob("examples/*.yaml")), ids=lambda job: job.stem)
def test_example_trains_a_model_at_every_node_and_has_a_report(job, tmp_path):
    (tmp_path / "examples").mkdir()
    shutil.copy(job, tmp_path / "examples")
    for line in job.read_text().splitlines():
        if line.startswith("#   netfed "):
            netfed(*shlex.split(line)[2:], cwd=tmp_path)
    results = Results(tmp_path / "examples/data" / job.stem / "results")
    assert len(results.models) == results.summary["nodes"]
    assert all(model is not None and model.any() for model in results.models.values())
    with chromium((results.folder / "report.html").as_uri()) as browser:
        assert_report_is_sound(browser)
