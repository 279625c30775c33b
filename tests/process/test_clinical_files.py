"""Events, value labels and formats are taken as their authors meant them."""

import gzip

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from scipy import optimize

from tests.driver.programs import netfed, run_keys
from tests.process.fitting import CLASSICAL, fit, saved, warnings_about, with_nodes

ROWS = 160


@pytest.fixture
def trial():
    random = np.random.default_rng(1)
    drug = random.integers(0, 2, ROWS)
    days = random.exponential(np.exp(drug))
    end = random.exponential(2, ROWS)
    return with_nodes(ROWS, drug=drug, days=np.minimum(days, end), died=(days < end) * 1)


def cox_effect(rows):
    """The maximum of the stratified partial likelihood, for times without ties."""

    def loss(effect):
        return sum(
            np.log(np.exp(effect * own.drug[own.days >= row.days]).sum()) - effect * row.drug
            for _, own in rows.groupby("node")
            for row in own[own.died == 1].itertuples()
        )

    return pytest.approx(optimize.minimize_scalar(loss, (-2, 0)).x, abs=1e-4)


@pytest.mark.parametrize(
    ("name", "censored", "event", "flags"),
    [
        ("CNSR", [1], 0, []),
        ("OS_CNSR", [1, 2, 3], 0, []),
        ("PFSCNSR1", [1], 0, []),
        ("alive", ["yes"], "no", []),
        ("state", ["no relapse", "Alive, NED"], "Dead of disease", []),
        ("status", [0], 1, ["--set=classes={event: [1], cens: [0]}"]),
        ("status", [0], 1, ["--set=classes={relapse: [1], no relapse: [0]}"]),
        ("censor", ["Alive", "lost to follow-up"], "Dead", []),
        ("outcome", ["Unchecked"], "Checked", []),
        ("status", [1, 2], 0, ["--set=classes={censored: [1, 2], event: [0]}"]),
        ("status", ["a", "b"], "c", ["--set=classes=[[a, b], c]"]),
    ],
)
def test_events_are_told_from_censored_rows(trial, name, censored, event, flags, tmp_path):
    cells = [event if died else censored[i % len(censored)] for i, died in enumerate(trial.died)]
    table = saved(trial.drop(columns="died").assign(**{name: cells}), tmp_path)
    _, results = fit(table, "days", f"--set=event={name}", CLASSICAL, *flags)
    assert results.effects()["drug"]["estimate"] == cox_effect(trial)
    assert warnings_about(name, results) == []
    again = netfed("run", results.folder / "job.yaml", "--data", table, "--out", tmp_path / "again")
    assert (tmp_path / "again/models.csv").read_bytes() == results.bytes, again.stderr


def test_a_job_file_is_warned_until_its_classes_settle_a_censoring_column(trial, tmp_path):
    table = saved(trial.assign(cnsr=1 - trial.died), tmp_path)
    job = {"label": "days", "event": "cnsr", "loss": "cox", "features": ["drug"]}
    assert "classes: [1, 0]" in warnings_about("cnsr", run_keys(job, table))[0]
    assert warnings_about("cnsr", run_keys(job | {"classes": [1, 0]}, table)) == []


def test_an_event_follows_its_value_labels(trial, tmp_path):
    labels = {"died": {0: "Dead of disease", 1: "Censored"}}
    swapped = trial.assign(died=1 - trial.died)
    pyreadstat.write_dta(swapped, tmp_path / "t.dta", variable_value_labels=labels)
    flags = ["--set=event=died", "--set=classes=[Censored, Dead of disease]", CLASSICAL]
    assert fit(tmp_path / "t.dta", "days", *flags)[1].effects()["drug"]["estimate"] == cox_effect(
        trial
    )

    job = {"label": "days", "event": "died", "loss": "cox"}
    results = run_keys(job, tmp_path / "t.dta", CLASSICAL)
    assert results.effects()["drug"]["estimate"] == cox_effect(trial)


def test_an_event_whose_labels_say_nothing_known_is_warned_of(trial, tmp_path):
    job = {"label": "days", "event": "died", "loss": "cox"}
    for labels, is_warned in [({0: "kuollut", 1: "elossa"}, True), ({0: "no", 1: "yes"}, False)]:
        pyreadstat.write_sav(trial, tmp_path / "t.sav", variable_value_labels={"died": labels})
        assert bool(warnings_about("code 1", run_keys(job, tmp_path / "t.sav"))) == is_warned


def test_times_that_differ_only_by_rounding_are_tied(trial, tmp_path):
    exact = trial.assign(days=np.ceil(trial.days * 2) / 10)
    start = np.arange(ROWS) / 10
    rounded = exact.assign(days=exact.days + start - start)
    assert rounded.days.nunique() > 2 * exact.days.nunique()
    job = {"label": "days", "event": "died", "loss": "cox"}
    one, other = (
        run_keys(job, saved(rows, tmp_path), CLASSICAL).effects() for rows in (exact, rounded)
    )
    assert one["drug"] == pytest.approx(other["drug"], rel=1e-9)


@pytest.fixture
def survey():
    random = np.random.default_rng(2)
    x = random.integers(1, 3, ROWS).astype(float)
    return with_nodes(ROWS, x=x, y=3 * x + random.normal(size=ROWS))


def test_one_of_two_answers_is_never_missing(survey, tmp_path):
    labels = {"x": {1: "Not done", 2: "Done"}}
    pyreadstat.write_dta(survey, tmp_path / "t.dta", variable_value_labels=labels)
    assert run_keys({"label": "y"}, tmp_path / "t.dta").summary["rows"] == ROWS


def test_a_month_of_stata_is_a_number_if_the_job_names_it(survey, tmp_path):
    pyreadstat.write_dta(survey, tmp_path / "t.dta", variable_format={"x": "%tm"})
    results = run_keys({"label": "y", "features": ["x"]}, tmp_path / "t.dta", CLASSICAL)
    assert results.effects()["x"]["estimate"] == pytest.approx(np.polyfit(survey.x, survey.y, 1)[0])


@pytest.mark.parametrize(
    "words", [("Don't know/Not sure", "99. Refused"), ("Not collected", "Patient refused")]
)
def test_codes_that_are_labelled_as_no_answer_are_missing(survey, words, tmp_path):
    expected = np.polyfit(survey.x[10:], survey.y[10:], 1)[0]
    survey.loc[:9, "x"] = np.resize([98, 99], 10)
    labels = {"x": dict(zip([98, 99], words, strict=True))}
    pyreadstat.write_sav(survey, tmp_path / "t.sav", variable_value_labels=labels)
    results = run_keys({"label": "y"}, tmp_path / "t.sav", CLASSICAL)
    assert results.effects()["x"]["estimate"] == pytest.approx(expected)
    assert warnings_about("--no-value-labels", results)
    as_numbers = run_keys({"label": "y"}, tmp_path / "t.sav", CLASSICAL, "--no-value-labels")
    assert as_numbers.summary["rows"] == ROWS


def write_with_sexes(survey, folder):
    """The last node has its codes the other way round."""
    folder.mkdir()
    for node, own in survey.groupby("node"):
        codes = [2, 1] if node == "west" else [1, 2]
        own = own.drop(columns="node").assign(x=own.x.map({1: codes[0], 2: codes[1]}))
        labels = {"x": dict(zip(codes, ["female", "male"], strict=True))}
        pyreadstat.write_sav(own, folder / f"{node}.sav", variable_value_labels=labels)
    return folder


def test_tables_whose_value_labels_conflict_are_not_joined_by_their_codes(survey, tmp_path):
    folder = write_with_sexes(survey, tmp_path / "data")
    (tmp_path / "plain.yaml").write_text("label: y")
    refusal = netfed("run", "plain.yaml", "--data", folder, code=2, cwd=tmp_path).stderr
    assert "west.sav" in refusal and "`categories`" in refusal
    results = run_keys({"label": "y", "categories": {"x": ["female", "male"]}}, folder, CLASSICAL)
    assert results.effects()["x=male"]["estimate"] == pytest.approx(
        np.polyfit(survey.x, survey.y, 1)[0]
    )


def test_sites_whose_value_labels_conflict_are_told_so_without_the_labels(
    federation, survey, tmp_path
):
    federation.start(sorted(write_with_sexes(survey, tmp_path / "data").iterdir())[1:])
    (tmp_path / "job.yaml").write_text("label: y")
    results = federation.finish(federation.submit(tmp_path / "job.yaml"))
    [warning] = warnings_about("value labels", results)
    assert 'sites "a" and "c"' in warning and "male" not in warning


def test_two_nodes_that_share_a_value_label_stay_two(survey, tmp_path):
    coded = survey.assign(node=pd.factorize(survey.node)[0] + 1.0)
    labels = {"node": {1: "General", 2: "General", 3: "Hill", 4: "Lake"}}
    pyreadstat.write_sav(coded, tmp_path / "t.sav", variable_value_labels=labels)
    assert len(run_keys({"label": "y"}, tmp_path / "t.sav").models) == 4


@pytest.mark.parametrize("shown", ["E8601DA10.", "MONYY7.", "YYMMDDN8.", "DATETIME20.", "TIME8."])
def test_sas_dates_are_no_features(survey, shown, tmp_path):
    survey["seen"] = 22000.0 + np.arange(ROWS) % 50
    pyreadstat.write_xport(survey, tmp_path / "t.xpt", variable_format={"seen": shown})
    said, results = fit(tmp_path / "t.xpt", "y", CLASSICAL)
    assert list(results.effects()) == ["x", "intercept"]
    assert "holds dates or times" in said


def test_a_transport_file_with_two_members_is_refused(survey, tmp_path):
    pyreadstat.write_xport(survey, tmp_path / "t.xpt", file_format_version=5)
    whole = (tmp_path / "t.xpt").read_bytes()
    (tmp_path / "t.xpt").write_bytes(whole + whole[240:])
    assert "2 members" in fit(tmp_path / "t.xpt", "y", code=2)[0]


@pytest.mark.parametrize("version", [8, 12, 14])
def test_a_stata_file_that_is_cut_in_its_labels_is_refused(survey, version, tmp_path):
    path = tmp_path / "t.dta"
    labels = {"x": {1: "the first of two kinds", 2: "the second of two kinds"}}
    pyreadstat.write_dta(survey, path, version=version, variable_value_labels=labels)
    assert fit(path, "y", CLASSICAL)[1].summary["rows"] == ROWS
    whole = path.read_bytes()
    for cut in (5, 40, 70):
        path.write_bytes(whole[:-cut])
        assert "t.dta" in fit(path, "y", code=2)[0]


@pytest.mark.parametrize("word", [4, 8])
def test_a_sas_file_with_deleted_rows_is_refused(word, tmp_path):
    """It has only a header and the head of a page, which says that rows on it are deleted."""
    start = bytearray(2048)
    start[12:16] = b"\xc2\xea\x81\x60"
    start[32], start[37] = (0x33 if word == 8 else 0x22), 1
    start[196:204] = (1024).to_bytes(4, "little") * 2
    for kind, is_told in [(0x100, False), (0x180, True)]:
        start[1024 + 4 * word : 1026 + 4 * word] = kind.to_bytes(2, "little")
        (tmp_path / "t.sas7bdat").write_bytes(start)
        assert ("marked as deleted" in fit(tmp_path / "t.sas7bdat", "y", code=2)[0]) == is_told


def test_an_infinite_number_is_not_called_text(survey, tmp_path):
    survey.loc[3, "x"] = -np.inf
    said, _ = fit(saved(survey, tmp_path), "y", code=2)
    assert "t.csv:5" in said and "is infinite" in said


@pytest.mark.unsanitized
def test_a_gzip_file_that_unpacks_beyond_reason_is_refused(tmp_path):
    block = gzip.compress((b"a,1," + b" " * 60000 + b"2\n") * 200)
    (tmp_path / "t.csv.gz").write_bytes(gzip.compress(b"node,x,y\n") + block * 100)
    said, _ = fit(tmp_path / "t.csv.gz", "y", code=2)
    assert "t.csv.gz" in said and "unpack" in said
