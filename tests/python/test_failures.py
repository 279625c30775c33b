"""Errors, warnings, progress and interrupts."""

import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import netfed
import numpy as np
import pytest
from netfed._notices import message_of

from tests.driver.programs import ROOT, wait_until

ENDLESS = """
import pandas, netfed
frame = pandas.DataFrame({"node": [1, 1, 2, 2], "x": [1, 2, 3, 5], "y": [1, 3, 2, 4]})
try:
    netfed.run({"label": "y", "gtv": {"lambda": 1}, "tolerance": 0, "max_rounds": 1e12}, frame)
except KeyboardInterrupt:
    print("interrupted", flush=True)
    input()
"""


@pytest.mark.parametrize(
    ("change", "keys", "words"),
    [
        ({}, {"label": "z"}, 'the data frame has no column "z"'),
        ({}, {"gtv": {"lamda": 1}}, 'unknown key "lamda" in gtv; did you mean "lambda"?'),
        ({}, {"seed": object()}, "a job cannot hold"),
        ({}, {"graph": np.eye(6)}, "a graph must be"),
        ({}, {"graph": {2: [4, 5], 4: [2, 5]}}, "a graph must be"),
        ({"y": 1}, {}, "has the same value in every row"),
        ({"x": [1, 2, np.inf] * 80}, {}, 'row 2 of the data frame: column "x"'),
        ({"x": [[1, 2]] * 240}, {}, 'column "x" holds list'),
        ({"station": [1, "1"] * 120}, {}, "would have one name"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_raises_the_engines_message(frame, change, keys, words):
    with pytest.raises(netfed.InputError, match=re.escape(words)):
        netfed.run({"label": "y"} | keys, frame.assign(**change), node="station")


def test_warnings_are_pythons_and_point_at_the_caller(frame):
    frame.iloc[0, 1] = np.nan
    with pytest.warns(netfed.NetfedWarning) as caught:
        result = netfed.run({"label": "y", "max_rounds": 3}, frame, node="station")
    assert any("dropped 1 row" in str(warning.message) for warning in caught)
    assert caught[-1].category is netfed.ConvergenceWarning
    assert {warning.filename for warning in caught} == {__file__}
    assert not result.summary["converged"]


def descendants(pid):
    children = [
        int(child)
        for task in Path(f"/proc/{pid}/task").glob("*/children")
        for child in task.read_text().split()
    ]
    return children + [later for child in children for later in descendants(child)]


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_long_work_shows_a_bar_and_leaves_no_process_when_it_is_stopped(ending, tmp_path):
    variables = os.environ | {"PYTHONPATH": str(ROOT / "client/python"), "TMPDIR": str(tmp_path)}
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    # A test runner may have been started with SIGINT ignored.
    script = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)" + ENDLESS
    with subprocess.Popen([sys.executable, "-c", script], env=variables, **pipes) as python:
        try:
            shown = b""
            while b"gtv, round" not in shown:
                shown += (more := python.stderr.read1())
                assert more, shown
            started = descendants(python.pid)
            assert len(started) == 4
            python.send_signal(ending)
            if ending == signal.SIGINT:
                assert python.stdout.readline() == b"interrupted\n"
                assert list(tmp_path.iterdir()) == []
            wait_until(lambda: not any(map(is_running, started)))
        finally:
            python.kill()


@pytest.mark.parametrize(
    ("said", "fixes", "meant"),
    [
        ("add {}; if", [("loss", "poisson")], "add loss='poisson'; if"),
        ("with {}.", [("gtv.lambda", "0.5")], "with gtv={'lambda': 0.5}."),
        ("with {} and", [("classes", '["no", "007"]')], "with classes=['no', '007'] and"),
        ("{}", [("categories", """{"o'k": [1, 2]}""")], """categories={"o'k": [1, 2]}"""),
        ("{}, or {}", [("--node-column", "id"), ("--ignore", None)], "node='id', or ignore=..."),
        ("{}, or {}", [("--ignore", None), ("--ignore", "id")], "ignore=..., or ignore='id'"),
        ("add {}", [("--method", "multilevel")], "add method='multilevel'"),
        ("give {} or --tidy", [("--skip-unknown", None)], "give skip_unknown=True or --tidy"),
        ('the cell "--set a=1" is no number', [], 'the cell "--set a=1" is no number'),
    ],
)
def test_advice_names_keywords_and_leaves_a_users_text_alone(said, fixes, meant):
    named = [
        {"flag" if name[0] == "-" else "key": name, "value": value, "text": f"{name} {value or ''}"}
        for name, value in fixes
    ]
    message = said.format(*(fix["text"] for fix in named))
    notice = {"message": message, "fix": (named or [None])[0], "other_fixes": named[1:]}
    assert message_of(notice) == meant


def test_a_note_of_fit_names_a_keyword_and_outlasts_its_report(frame, tmp_path):
    result = netfed.fit(frame.assign(y=frame["y"].abs().round()), label="y", node="station")
    [note] = [note for note in result.notes if "add loss='poisson'" in note]
    result.save(tmp_path)
    (tmp_path / "report.html").unlink()
    assert note in netfed.load(tmp_path).notes
    (tmp_path / "notes.json").write_text('{"version": 2, "notes": []}')
    with pytest.raises(netfed.InputError, match="from a later netfed"):
        netfed.load(tmp_path)


def test_advice_on_the_node_column_leads_to_the_keyword(frame):
    with pytest.raises(netfed.InputError, match="node=") as error:
        netfed.fit(frame, label="y")
    assert "--node" not in str(error.value)
    with pytest.raises(netfed.InputError, match="write node='station'"):
        netfed.fit(frame, label="y", node_column="station")
    with pytest.warns(netfed.NetfedWarning, match="all rows count as one node"):
        netfed.Regressor().fit(frame[["station", "x"]], frame["y"])
