"""Programs written against a release keep working."""

import shutil

import pytest

from tests.driver.programs import ROOT
from tests.interface import facts


def test_nothing_promised_has_changed_and_all_is_recorded():
    present, promised = facts.present(), facts.promised()
    assert facts.breaches(present, promised) == []
    assert sorted(present - promised) == [], "record them with scripts/snapshot"


@pytest.mark.parametrize(
    ("file", "old", "new", "named"),
    [
        ("job", "string label = 4;", "", "JobSpec.label"),
        ("job", "string label = 4;", "string label = 99;", "JobSpec.label"),
        ("job", "string label = 4;", "bytes label = 4;", "JobSpec.label"),
        ("job", "LOSS_HUBER = 2", "LOSS_HUBER = 99", "LOSS_HUBER"),
        ("job", "default_value: 5, at_least: 2", "default_value: 4, at_least: 2", "Gtv.folds"),
        ("job", "message Gtv {", "message Gtv { double a = 99 [(rule).required = true];", "Gtv.a"),
        ("registry", "stream WatchJobResponse", "WatchJobResponse", "WatchJob"),
    ],
)
def test_a_breaking_change_is_named(file, old, new, named, tmp_path):
    shutil.copytree(ROOT / "proto/netfed", tmp_path / "netfed")
    path = tmp_path / f"netfed/v1/{file}.proto"
    path.write_text(path.read_text().replace(old, new))
    [breach] = facts.breaches(set(facts.proto_facts(tmp_path)), set(facts.proto_facts()))
    assert named in breach


def test_a_new_flag_may_be_required_only_by_a_new_command():
    before = set(facts.flag_facts())
    added = {"flag netfed run --key: text, required", "flag netfed new --key: text, required"}
    assert facts.breaches(before | added, before) == ["flag netfed run --key: text, required"]


def test_a_changed_python_signature_is_named():
    before = {"python f", *facts.parameter_facts("f", lambda data, label=None: 0)}
    for changed, named in [
        (lambda label=None, data=None: 0, "position f data"),
        (lambda data, label="y": 0, "default f label"),
        (lambda data, label=None, *, key: 0, "parameter f key"),
    ]:
        after = {"python f", *facts.parameter_facts("f", changed)}
        assert any(breach.startswith(named) for breach in facts.breaches(after, before))
