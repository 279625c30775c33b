"""One table as real programs write it, with and without rows that are no data."""

import datetime
import json
import sqlite3
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest

from tests.driver.files import parse_rows
from tests.driver.programs import netfed, run_keys, wait_until

KINDS = ["barn", "flat", "house"]
JOB = {"label": "y", "features": ["x", "kind"], "categories": {"kind": KINDS}, "gtv": {"lambda": 0}}


def table():
    random = np.random.default_rng(1)
    x, y = random.normal([10, 1000], [3, 1500], (20, 2)).round(2).T
    return pd.DataFrame(
        {"node": np.repeat(["Åre", "Total"], 10), "x": x, "kind": np.resize(KINDS, 20), "y": y}
    )


def assert_own_fits(results, rows=None):
    rows = table() if rows is None else rows
    assert results.models.keys() == set(rows["node"])
    for node, own in rows.groupby("node"):
        x = np.c_[own["x"], own["kind"] == "flat", own["kind"] == "house", np.ones(len(own))]
        assert results.models[node] == pytest.approx(np.linalg.lstsq(x, own["y"])[0], rel=1e-6)


def with_gap(rows, mark=np.nan):
    gap = rows.iloc[:1].assign(x=mark)
    return pd.concat([rows[:3], gap, rows[3:]], ignore_index=True)


def as_spss(rows, path):
    coded = with_gap(rows, -77.0)
    coded["kind"] = coded["kind"].map(KINDS.index) + 1.0
    coded["node"] = (coded["node"] == "Total") + 1.0
    labels = {"kind": dict(enumerate(KINDS, 1)), "node": {1: "Åre", 2: "Total"}}
    pyreadstat.write_sav(
        coded, path, variable_value_labels=labels, missing_ranges={"x": [-77]}, compress=True
    )


def as_typed_workbook(rows, path):
    """It has a sheet of notes, a title, units, merged nodes, dates, formats, a total and a note."""
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    book.active.append(["Version", 3])
    sheet = book.create_sheet("Data")
    sheet.append(["Survey of homes"])
    sheet.merge_cells("A1:E1")
    sheet.append([])
    sheet.append([*rows, "seen"])
    sheet.append([None, "degC", None, "EUR"])
    for row in rows.itertuples(index=False):
        sheet.append([*row, datetime.date(2024, 1, 2)])
        sheet.cell(sheet.max_row, 4).number_format = '#,##0 "days";[Red]-#,##0'
    sheet.merge_cells("A5:A14")
    sheet.merge_cells("A15:A24")
    sheet.append(["Grand total", rows["x"].mean(), None, rows["y"].sum()])
    sheet.append([])
    sheet.append(["Figures are provisional"])
    book.save(path)


def as_database_prints(rows, path, border):
    with sqlite3.connect(":memory:") as database:
        rows.to_sql("t", database, index=False)
        lines = [list(rows), *database.execute("select * from t")]
    text = [" | ".join(f"{cell!s:>9}" for cell in line) for line in lines]
    rule = "-+-".join(["-" * 9] * 4)
    if border:
        text, rule = [f"| {line} |" for line in text], f"+-{rule}-+"
        text = [rule, text[0], rule, *text[1:], rule, "20 rows in set (0.00 sec)"]
    else:
        text = [text[0], rule, *text[1:], "(20 rows)"]
    path.write_text("\n".join(text))


def with_lines(rows, path, above="", below="", **options):
    header, _, body = rows.to_csv(index=False, **options).partition("\n")
    path.write_text(f"{header}\n{above}{body}{below}")


def with_subtotals(rows, path):
    parts = []
    for node, own in rows.groupby("node"):
        parts += [own, own[["x", "y"]].sum().to_frame().T.assign(node=f"{node} sum")]
    grand = rows[["x", "y"]].sum().round().to_frame().T.assign(node="Yhteensä")
    pd.concat([*parts, grand]).to_csv(path, index=False)


FORMS = {
    "pandas.csv": lambda t, p: with_gap(t).to_csv(p),
    "node-as-index.csv": lambda t, p: t.set_index("node").rename_axis(None).to_csv(p),
    "r.txt": lambda t, p: t.rename(index=str).to_csv(p, sep=" ", quoting=2, index_label=False),
    "pandas.xlsx": lambda t, p: with_gap(t).to_excel(p),
    "typed.xlsx": as_typed_workbook,
    "old.dta": lambda t, p: with_gap(t).astype({"kind": "category"}).to_stata(p),
    "new.dta": lambda t, p: t.astype({"node": "category"}).to_stata(p, version=118),
    "spss.sav": as_spss,
    "sas.xpt": lambda t, p: pyreadstat.write_xport(with_gap(t), p),
    "psql.txt": lambda t, p: as_database_prints(t, p, border=False),
    "mysql.txt": lambda t, p: as_database_prints(t, p, border=True),
    "marks.csv": lambda t, p: with_lines(
        t, p, below="".join(f"Åre,{m},flat,1\n" for m in [".", "<NA>", "\\N", "#DIV/0!", "-", ".a"])
    ),
    "amounts.csv": lambda t, p: t.assign(
        x=t["x"].map("{}%".format), y=t["y"].map("${:,.2f}".format).str.replace("$-", "-$")
    ).to_csv(p, index=False),
    "euros.csv": lambda t, p: t.assign(
        y=t["y"].map(lambda y: f"{y:,.2f} €".replace(",", " ").replace(".", ","))
    ).to_csv(p, index=False, sep=";", decimal=",", encoding="cp1252"),
    "units.csv": lambda t, p: with_lines(t, p, "name,[m],,kg\n", "Source: a survey, 2023, 2024\n"),
    "joined.csv": lambda t, p: p.write_text(t[:7].to_csv(index=False) + t[7:].to_csv(index=False)),
    "subtotals.csv": with_subtotals,
    "total-on-top.csv": lambda t, p: with_lines(t, p, f"All,{t.x.sum()},,{t.y.sum()}\n"),
    "doubled.csv": lambda t, p: pd.concat(
        [t, t[["x", "y"]].set_axis(["z", "z"], axis=1)], axis=1
    ).to_csv(p, index=False),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_each_node_its_least_squares_fit(form, tmp_path):
    FORMS[form](table(), tmp_path / form)
    results = run_keys(JOB, tmp_path / form, "--sites=2")
    assert_own_fits(results)
    rows = parse_rows(netfed("predict", results.folder, "--data", tmp_path / form).stdout)
    assert sum(bool(row["prediction"]) for row in rows) == 20


def test_daemon_reads_a_folder_of_mixed_files_and_tells_what_it_skips(federation, tmp_path):
    rows = pd.concat([table(), table()[:10].assign(node="c")])
    folder = tmp_path / "tables"
    folder.mkdir()
    first, second, third = (own.drop(columns="node") for _, own in rows.groupby("node", sort=False))
    with_lines(first, folder / "Åre.csv", above="degC,,mm\n")
    second.to_excel(folder / "Total.xlsx", index=False)
    third.to_stata(folder / "c.dta", write_index=False)
    pd.DataFrame({"name": ["x"], "meaning": ["heat"]}).to_excel(folder / "codebook.xlsx")
    (folder / "cut.xlsx").write_bytes((folder / "Total.xlsx").read_bytes()[:900])
    federation.start([folder])
    (tmp_path / "job.yaml").write_text(json.dumps(JOB))
    results = federation.finish(federation.submit(tmp_path / "job.yaml"))
    assert_own_fits(results, rows)
    warnings = str(results.summary["warnings"])
    assert "Åre.csv:2: skipped a row of units" in warnings
    assert "left out 1 file" in warnings
    assert "cannot be read: cut.xlsx: " in warnings


def test_sheet_can_be_named_and_a_date_is_no_number(tmp_path):
    with pd.ExcelWriter(tmp_path / "t.xlsx") as book:
        table().assign(x=pd.Timestamp("2024-03-01")).to_excel(book, sheet_name="Old")
        table().to_excel(book, sheet_name="New")
    assert_own_fits(run_keys(JOB, tmp_path / "t.xlsx", "--sheet=new"))
    for flag, message in [("--sites=1", '"2024-03-01"'), ("--sheet=Neu", '"Old" and "New"')]:
        done = netfed("run", "job.yaml", "--data=t.xlsx", flag, cwd=tmp_path, code=2)
        assert message in done.stderr


def test_labelled_codes_may_be_named_either_way_and_are_warned_of_as_numbers(tmp_path):
    as_spss(table(), tmp_path / "t.sav")
    assert_own_fits(run_keys(JOB | {"categories": {"kind": [1, 2, 3]}}, tmp_path / "t.sav"))
    results = run_keys(JOB | {"categories": {}}, tmp_path / "t.sav", "--no-value-labels")
    assert results.models.keys() == {"1", "2"}
    results = run_keys(JOB | {"categories": {}}, tmp_path / "t.sav")
    assert '"kind" has value labels' in str(results.summary["warnings"])


@pytest.mark.parametrize("engine", ["openpyxl", "xlsxwriter"])
@pytest.mark.parametrize("column", ["x", "node"])
def test_formula_that_was_never_worked_out_is_refused(engine, column, tmp_path):
    table().assign(**{column: "=1+2"}).to_excel(tmp_path / "t.xlsx", engine=engine)
    (tmp_path / "job.yaml").write_text(json.dumps(JOB))
    done = netfed("run", "job.yaml", "--data=t.xlsx", cwd=tmp_path, code=2)
    assert "t.xlsx:2" in done.stderr
    assert "never worked out" in done.stderr


def test_point_among_typed_decimal_commas_is_not_guessed(tmp_path):
    cells = pd.Series(["2,5", "1.500", 0.125, 7.5], dtype=object)
    pd.DataFrame({"node": list("abcd"), "y": cells}).to_excel(tmp_path / "t.xlsx", index=False)
    job = {"label": "y", "gtv": {"lambda": 0}}
    models = run_keys(job, tmp_path / "t.xlsx", "--decimal=comma").models
    assert [models[node][0] for node in "abcd"] == pytest.approx([2.5, 1500, 0.125, 7.5])
    done = netfed("run", "job.yaml", "--data=t.xlsx", cwd=tmp_path, code=2)
    assert "--decimal comma" in done.stderr


def test_a_typed_comma_puts_no_stored_number_in_doubt(tmp_path):
    rows = table().assign(x=np.arange(1001, 1021) ** 2 % 997 / 1000 + 1)
    rows.loc[4, "x"] = 2.5
    rows.assign(x=[*rows.x[:4], "2,5", *rows.x[5:]]).to_excel(tmp_path / "t.xlsx", index=False)
    assert_own_fits(run_keys(JOB, tmp_path / "t.xlsx"), rows)


def test_workbook_is_refused_in_a_live_stream(tmp_path):
    table().to_excel(tmp_path / "t.xlsx")
    (tmp_path / "job.yaml").write_text("label: y\ndiffusion: {step: 0.1}\nfollow: true")
    assert "live stream" in netfed("run", "job.yaml", "--data=t.xlsx", cwd=tmp_path, code=2).stderr


@pytest.mark.parametrize("is_shared_text", [False, True])
def test_small_workbook_that_unpacks_to_very_much_is_refused(is_shared_text, tmp_path):
    table().to_excel(tmp_path / "plain.xlsx")
    cells = b'<row><c t="s"><v>0</v></c></row>' * (20_000 if is_shared_text else 4_000_000)
    parts = {
        "xl/worksheets/sheet1.xml": b"<worksheet><sheetData>%b</sheetData></worksheet>" % cells,
        "xl/sharedStrings.xml": b"<sst><si><t>%b</t></si></sst>" % (b"a" * 1_000_000),
    }
    with (
        zipfile.ZipFile(tmp_path / "plain.xlsx") as plain,
        zipfile.ZipFile(tmp_path / "t.xlsx", "w", zipfile.ZIP_DEFLATED) as book,
    ):
        for name, data in ({name: plain.read(name) for name in plain.namelist()} | parts).items():
            book.writestr(name, data)
    assert "it unpacks to over" in netfed("graph", "complete", tmp_path / "t.xlsx", code=2).stderr


def test_spellings_of_a_category_are_one_value(tmp_path):
    rows = table()
    rows.loc[:9, "kind"] = rows["kind"].str[0].str.upper()
    rows.to_csv(tmp_path / "t.csv")
    spellings = {"kind": {"barn": ["b"], "flat": ["F", "fl"], "house": "H"}}
    assert_own_fits(run_keys(JOB | {"categories": spellings}, tmp_path / "t.csv"))


def test_predict_remembers_the_node_column_and_can_skip_what_it_does_not_know(tmp_path):
    table().rename(columns={"node": "town"}).to_csv(tmp_path / "t.csv")
    results = run_keys(JOB, tmp_path / "t.csv", "--node-column=town")
    (tmp_path / "new.csv").write_text("town,x,kind\nÅre,0,barn\nÅre,0,tent\nOslo,0,barn")
    done = netfed("predict", results.folder, "--data", tmp_path / "new.csv", "--skip-unknown")
    intercept = str(results.models["Åre"][-1])
    assert [row["prediction"] for row in parse_rows(done.stdout)] == [intercept, "", ""]
    assert "1 row with an unknown category" in done.stderr
    assert "1 row with an unknown node" in done.stderr
    (tmp_path / "new.csv").write_text("x,kind\n0,barn")
    done = netfed("predict", results.folder, "--data", tmp_path / "new.csv", "--node=Åre")
    assert parse_rows(done.stdout)[0]["prediction"] == intercept


def test_daemon_keeps_a_code_to_its_log_and_drops_it_only_if_its_policy_agrees(
    federation, tmp_path
):
    with_gap(table(), -9999).to_csv(tmp_path / "t.csv", index=False)
    (job := tmp_path / "job.yaml").write_text(json.dumps(JOB))
    federation.start([tmp_path / "t.csv"])
    site = federation.sites["a"]
    warnings = str(federation.finish(federation.submit(job)).summary["warnings"])
    assert '"x" holds a number far from the rest' in warnings
    assert "9999" not in warnings
    assert "-9999" in site.log

    declared = "--set=missing_values=[-9999.0]"
    assert "`missing_values`" in federation.cli("submit", job, declared, "--wait", code=2).stderr
    (tmp_path / "policy.yaml").write_text("missing_values: [-9999]")
    site.restart("--policy", tmp_path / "policy.yaml")
    site.wait_for("registered")
    assert_own_fits(federation.finish(federation.submit(job, declared)))


def test_daemon_sends_no_row_names_unless_it_is_told_that_they_are_nodes(federation, tmp_path):
    FORMS["node-as-index.csv"](table(), tmp_path / "t.csv")
    (job := tmp_path / "job.yaml").write_text(json.dumps(JOB))
    federation.start([tmp_path / "t.csv"])
    assert list(federation.finish(federation.submit(job)).models) == ["a"]
    wait_until(lambda: "--node-column, which is '' for the first" in federation.sites["a"].log)
    federation.sites["a"].restart("--node-column", "")
    federation.sites["a"].wait_for("registered")
    assert_own_fits(federation.finish(federation.submit(job)))
