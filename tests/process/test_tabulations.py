"""The methods `table` and `survival`, beside pandas and R, and under a guard."""

import itertools
import json

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

from tests.driver.programs import netfed
from tests.process.browser import assert_paper_is_sound
from tests.process.fitting import saved
from tests.process.trial import (
    LEVELS,
    from_r,
    patients,
    read_table,
    run_job,
    start_sites,
    submit_job,
)

MIN_ROWS = 5
POLICY = f"{{min_rows: {MIN_ROWS}, expressions: allow, findings: report, export_node_scores: true}}"
CURVES = {"time": "days", "event": "died", "by": "arm", "at": [120, 365]}
ARMS = {"arm": LEVELS["arm"]}


def are_too_few(counts):
    return [count for count in counts if 0 < count < MIN_ROWS]


@pytest.mark.parametrize("seed", range(4))
def test_table_has_the_figures_of_the_pooled_rows(seed, tmp_path):
    random = np.random.default_rng(seed)
    rows = patients(int(random.integers(30, 900)), seed)
    rows["skewed"] = random.lognormal(3, 1.5, len(rows)).round(1)
    rows["year"] = random.integers(1990, 2020, len(rows)) + 1e6
    rows["same"] = 7
    numbers = ["age", "skewed", "year", "same", "x"]
    for name in [*numbers, "stage", "ill"]:
        rows[name] = rows[name].mask(random.random(len(rows)) < 0.1)
    job = {"table": {"columns": [*numbers, "stage", "ill"], "by": "arm"}, "categories": LEVELS}
    out, _ = run_job(job, saved(rows, tmp_path), f"--sites={1 + seed}")
    table = read_table(out / "table.csv").set_index(["column", "level", "group"])
    groups = {"all": rows, **dict(iter(rows.groupby("arm")))}
    for (group, own), name in itertools.product(groups.items(), numbers):
        line, values = table.loc[name, "", group], own[name].dropna()
        assert (line.rows, line.missing) == (len(values), len(own) - len(values))
        assert [line["mean"], line.sd] == pytest.approx([values.mean(), values.std()], rel=1e-9)
        assert [line.q1, line["median"], line.q3] == pytest.approx(
            list(values.quantile([0.25, 0.5, 0.75])), abs=0.05 * line.sd if name == "x" else 1e-6
        )
    for group, own in groups.items():
        assert table.loc[("stage", "II", group), "count"] == (own.stage == "II").sum()
        assert table.loc[("ill", "1", group), "count"] == own.ill.sum()
    ages = rows.groupby("arm").age
    smd = abs(ages.mean().diff().iloc[1]) / np.sqrt(ages.var().mean())
    assert table.loc["age", "", "yes"].smd == pytest.approx(smd)
    assert_paper_is_sound(out)


@pytest.mark.parametrize("entry", ["", "entry"])
def test_survival_is_near_kaplan_meier_and_has_the_log_rank_test(entry, tmp_path):
    table = saved(patients(), tmp_path)
    out, said = run_job({"survival": CURVES | {"entry": entry}, "categories": ARMS}, table)
    assert "log-rank" in said.lower()
    times = f"Surv({entry and 'entry, '}days, died) ~ arm"
    right = from_r(table, f"curves({times}, c(120, 365))").set_index(["group", "time"])
    found = read_table(out / "survival.csv").set_index(["group", "time"])
    assert found.loc[right.index, right.columns].values == pytest.approx(right.values, abs=0.01)
    assert found.events.sum() <= patients().died.sum() < 1.03 * found.events.sum()
    # The score test of the exact partial likelihood is the log-rank test, and takes late entry.
    test = f"data.frame(x = coxph({times} + strata(node), d, ties = 'exact', iter.max = 0)$score)"
    assert read_table(out / "tests.csv").statistic[0] == pytest.approx(from_r(table, test).x[0])
    assert_paper_is_sound(out)


def test_time_that_no_one_reached_has_no_line(tmp_path):
    rows = patients()
    rows.loc[rows.days >= 300, ["days", "died"]] = [300, 0]
    job = {"survival": CURVES | {"at": [300, 301]}, "categories": ARMS}
    out, said = run_job(job, saved(rows, tmp_path))
    assert read_table(out / "survival.csv").groupby("group").time.max().tolist() == [300, 300]
    assert "was followed to the last time" in said


def test_groups_of_whole_nodes_are_said_to_have_no_test(tmp_path):
    rows = patients().assign(arm=lambda rows: np.where(rows.node < "h3", "no", "yes"))
    _, said = run_job({"survival": CURVES, "categories": ARMS}, saved(rows, tmp_path))
    assert "there is no log-rank test" in said


def test_quartiles_do_not_tell_a_number_of_rows_that_is_withheld(federation):
    rows = patients(240).assign(age=10 * np.arange(240))
    rows.loc[:1, "age"] = None
    start_sites(federation, rows, POLICY)
    line = read_table(submit_job(federation, {"table": {"columns": ["age"]}}) / "table.csv").iloc[0]
    assert np.isnan(line.rows)
    assert [line.q1, line["median"], line.q3] == list(
        rows.age.quantile([0.25, 0.5, 0.75], interpolation="lower")
    )


def follows_from_the_rest(table, truth):
    """The withheld counts of a category that the shown ones, and the groups' sizes, pin down."""
    cells = [(level, group) for level in truth.index for group in truth.columns]
    known = [[group == own for _, own in cells] for group in truth.columns]
    for line in table.itertuples():
        for level, shown in ((line.level, line.count), ("missing", line.missing)):
            if pd.notna(shown):
                known.append([a == level and line.group in (b, "all") for a, b in cells])
    counts = np.array([truth.loc[cell] for cell in cells], float)
    known = np.array(known, float)

    def extreme(aim):
        return optimize.linprog(aim, A_eq=known, b_eq=known @ counts).fun

    aims = np.eye(len(cells))
    return [n for n, aim in zip(counts, aims, strict=True) if extreme(aim) + extreme(-aim) > -0.5]


@pytest.mark.parametrize("sites", ["a", "abc"])
def test_no_small_count_is_shown_or_follows_from_others(federation, sites):
    random = np.random.default_rng(4)
    rows = patients(240)
    names = [f"c{number}" for number in range(12)]
    for name in names:
        shares = random.dirichlet([0.5] * 5)
        rows[name] = random.choice([*"pqrs", None], len(rows), p=shares)
    start_sites(federation, rows, POLICY, sites)
    categories = {name: [*"pqrs"] for name in names} | {"stage": LEVELS["stage"]}
    out = submit_job(
        federation, {"table": {"columns": names, "by": "stage"}, "categories": categories}
    )
    table = read_table(out / "table.csv")
    assert 10 < (table.withheld != "").sum() < 0.8 * len(table)
    assert are_too_few(table[["rows", "missing", "count"]].values.flat) == []
    for name, lines in table.groupby("column"):
        truth = pd.crosstab(rows[name].fillna("missing"), rows.stage)
        assert are_too_few(follows_from_the_rest(lines, truth)) == [], name
    assert "withheld" in assert_paper_is_sound(out)


def test_life_table_has_no_interval_of_few_events(federation):
    rows = patients(300)
    rows["days"] += np.random.default_rng(0).random(len(rows))
    start_sites(federation, rows, POLICY)
    out = submit_job(federation, {"survival": CURVES, "categories": ARMS})
    table = read_table(out / "survival.csv")
    assert are_too_few([*table.events, *table.at_risk]) == []
    assert not set(table.time) & set(rows.days)
    for arm, lines in table.dropna(subset="events").groupby("group"):
        own = rows[rows.arm == arm]
        deaths = own.days[own.died == 1]
        assert len(lines) > 8
        assert list(lines.events.cumsum()) == [(deaths <= time).sum() for time in lines.time]
        assert are_too_few([len(deaths) - lines.events.sum()]) == []
        shown = lines.assign(before=lines.events.cumsum() - lines.events).dropna(subset="at_risk")
        assert are_too_few(-(shown.at_risk + shown.before).diff().dropna()) == []


def test_tables_by_node_leave_only_with_node_scores(federation):
    rows = patients()
    start_sites(federation, rows, POLICY)
    out = submit_job(federation, {"table": {"columns": ["age", "ill"], "by": "node"}})
    ages = read_table(out / "table.csv").query("column == 'age'").set_index("group")["mean"]
    assert dict(ages) == pytest.approx({**rows.groupby("node").age.mean(), "all": rows.age.mean()})
    assert "h5" in assert_paper_is_sound(out)
    job = {"survival": CURVES | {"by": "node"}}
    out = submit_job(federation, job)
    assert set(read_table(out / "survival.csv").group) >= set(rows.node)
    assert_paper_is_sound(out)

    (federation.folder / "policy.yaml").write_text("export_node_scores: false")
    for site in federation.sites.values():
        site.restart()
        site.wait_for("registered")
    said = federation.cli("submit", federation.folder / "job.yaml", "--wait", code=2).stderr
    assert "export_node_scores" in said


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"table": {"columns": []}}, "table needs 1 to 1000 columns"),
        ({"table": {"columns": ["age", "AGE"]}}, '"AGE" twice'),
        ({"table": {"columns": ["agee"]}}, '"age"'),
        ({"table": {"columns": ["stage"]}}, "categories"),
        ({"table": {"columns": ["age"], "by": "arm"}}, "categories"),
        ({"table": {"columns": ["age"]}, "weights": "x"}, "weights does not apply to table"),
        ({"survival": {"time": "days"}}, "needs a time and an event"),
        ({"survival": {"time": "y", "event": "died"}}, '"y"'),
        ({"survival": CURVES | {"at": [-1]}}, "times from 0 up"),
    ],
)
def test_bad_keys_are_named(keys, words, tmp_path):
    assert words in run_job(keys, saved(patients(100), tmp_path), code=2)[1]


def test_results_without_a_model_say_so_to_predict(tmp_path):
    table = saved(patients(100), tmp_path)
    out, said = run_job({"table": {"columns": ["age"]}, "where": "age > 50"}, table)
    assert "table.csv" in said
    assert json.loads((out / "summary.json").read_text())["rows"] == (patients(100).age > 50).sum()
    assert "no model" in netfed("predict", out, "--data", table, code=2).stderr
