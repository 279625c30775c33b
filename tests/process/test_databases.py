"""A database as a table, with a real PostgreSQL server and with SQLite's driver."""

import csv
import io
import json
import sqlite3
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.driver import stroke
from tests.driver.files import Results
from tests.driver.postgres import PASSWORD, Postgres
from tests.driver.programs import BIN, ENDLESS, netfed, run, started, wait_until
from tests.driver.relay import Relay

ROWS = "SELECT node, x, y FROM made"
SHUFFLED = f"{ROWS} ORDER BY random()"
TEXTS = ["Zürich", "東京 🏥", 'a "b", c\nd', "=1+1", "é" * 3000]


@pytest.fixture(scope="module")
def server():
    with Postgres() as server:
        server.sql("""
            SELECT setseed(0.5);
            CREATE TABLE made AS SELECT 'n' || i % 6 AS node, x, 2 * x + i % 6 + random() AS y
            FROM (SELECT i, random() AS x FROM generate_series(1, 2500) i) drawn""")
        yield server


@pytest.fixture
def job(tmp_path):
    (tmp_path / "job.yaml").write_text("label: y")
    return tmp_path / "job.yaml"


def cells_of(source, tmp_path):
    """`predict` copies each cell as it has read it."""
    (tmp_path / "t.csv").write_text("node,y\na,1\na,2\na,4\n")
    netfed("fit", tmp_path / "t.csv", "--formula=y ~ 1", "--out", tmp_path / "one")
    printed = netfed("predict", tmp_path / "one", "--data", source, "--node=a").stdout
    return [row[1:-1] for row in csv.reader(io.StringIO(printed, newline=""))]


def fetchers():
    listed = subprocess.run(["ps", "-ewwo", "args"], capture_output=True, text=True, check=True)
    return [line for line in listed.stdout.splitlines() if "--fetch-rows" in line]


def test_every_kind_of_value_arrives_exactly(server, tmp_path):
    query = """SELECT * FROM (VALUES
        (12345678901234567890.123456789, 0.1::float8 + 0.2::float8, true, date '2020-02-29',
         timestamp '1999-12-31 23:59:58', 9007199254740993, 'ab'::char(5)),
        (-0.50, 1e-300, false, NULL, NULL, NULL, NULL)) t(a, b, c, d, e, f, "größe")"""
    first = ["12345678901234567890.123456789", "0.30000000000000004", "1", "2020-02-29"]
    assert cells_of(server.source(tmp_path / "t.sql.yaml", query), tmp_path) == [
        [*"abcdef", "größe"],
        [*first, "1999-12-31 23:59:58", "9007199254740993", "ab"],
        ["-0.50", "1e-300", "0", "", "", "", ""],
    ]


@pytest.mark.parametrize("driver", ["PostgreSQL Unicode", "PostgreSQL ANSI", "SQLite3"])
def test_texts_of_any_script_and_length_arrive(server, tmp_path, driver):
    source = tmp_path / "t.sql.yaml"
    if driver == "SQLite3":
        with sqlite3.connect(tmp_path / "t.db") as file:
            file.execute("CREATE TABLE texts (i integer, text varchar(2))")
            file.executemany("INSERT INTO texts VALUES (?, ?)", enumerate(TEXTS))
        source.write_text(
            f"odbc: Driver=SQLite3;Database={tmp_path / 't.db'}\nquery: SELECT * FROM texts"
        )
    else:
        values = ", ".join(f"({i}, '{text}')" for i, text in enumerate(TEXTS))
        server.sql("DROP TABLE IF EXISTS texts; CREATE TABLE texts (i int, text text);")
        server.sql(f"INSERT INTO texts VALUES {values}")
        server.source(source, "SELECT * FROM texts WHERE text <> 'Köln' ORDER BY i")
        source.write_text(source.read_text().replace("PostgreSQL Unicode", driver))
    assert [text.lstrip("'") for _, text in cells_of(source, tmp_path)[1:]] == TEXTS


def test_any_order_gives_the_same_bytes_and_the_files_estimates(server, job, tmp_path):
    first, second = (
        run(job, server.source(tmp_path / "t.sql.yaml", query), tmp_path / name)
        for name, query in (("first", ROWS), ("second", SHUFFLED))
    )
    assert (first.bytes, first.summary["rows"]) == (second.bytes, 2500)
    assert first.summary["fingerprint"] == second.summary["fingerprint"] != ""
    fewer = run(job, server.source(tmp_path / "t.sql.yaml", f"{ROWS} OFFSET 1"), tmp_path / "few")
    assert fewer.summary["fingerprint"] != first.summary["fingerprint"]
    (tmp_path / "t.csv").write_text(server.sql(f"COPY ({ROWS}) TO STDOUT CSV HEADER"))
    run(job, tmp_path / "t.csv", tmp_path / "file")
    ours, theirs = (pd.read_csv(tmp_path / name / "models.csv") for name in ("first", "file"))
    pd.testing.assert_frame_equal(ours, theirs, rtol=1e-9)


def test_fit_runs_the_query_once(server, tmp_path):
    server.sql("CREATE SEQUENCE asked")
    query = f"{ROWS} WHERE (SELECT nextval('asked')) > 0"
    source = server.source(tmp_path / "t.sql.yaml", query)
    netfed("fit", source, "--label=y", "--method=multilevel", "--out", tmp_path / "out")
    assert server.sql("SELECT last_value FROM asked") == "1"


def test_a_database_that_is_down_or_cuts_the_connection_is_waited_for(server, job, tmp_path):
    server.sql("CREATE TABLE gate AS SELECT 600 AS seconds")
    query = f"{ROWS} WHERE (SELECT pg_sleep(seconds)::text FROM gate) = ''"
    source = server.source(tmp_path / "t.sql.yaml", query)
    server.stop()
    with started("run", job, "--data", source, "--out", tmp_path / "out") as command:
        try:
            assert "waiting up to 60 s for its database" in command.stderr.readline()
        finally:
            server.start()
        sleeping = "SELECT count(*) FROM pg_stat_activity WHERE wait_event = 'PgSleep'"
        wait_until(lambda: server.sql(sleeping) == "1")
        assert any(str(source) in line for line in fetchers())
        assert not any(PASSWORD[:4] in line for line in fetchers())
        server.sql("UPDATE gate SET seconds = 0")
        server.stop()
        server.start()
        printed = command.communicate()[1]
    assert command.returncode == 0, printed
    assert Results(tmp_path / "out").summary["rows"] == 2500


@pytest.mark.parametrize(
    ("keys", "code", "public", "private"),
    [
        ({"query": "SELECT diagnosis FROM made"}, 2, "query cannot be run", "diagnosis"),
        ({"query": "SELECT node::int FROM made"}, 2, "query cannot be run", '"n1"'),
        ({"odbc": "Driver=absent"}, 2, "query cannot be run", "absent"),
        ({"query": "SELECT pg_sleep(20)", "timeout": 1}, 1, "timeout of 1 s", "does not answer"),
        ({"password_file": "wrong", "timeout": 1}, 1, "timeout of 1 s", "authentication failed"),
    ],
)
def test_a_drivers_error_stays_with_the_owner(server, federation, job, keys, code, public, private):
    job.with_name("wrong").write_text("hunter2")
    source = server.source(job.with_name("t.sql.yaml"), **{"query": ROWS} | keys)
    federation.start_registry()
    site = federation.start_site("a", source)
    heard = federation.cli("submit", job, "--wait", code=code).stderr
    heard += federation.cli("describe", code=None).stdout + federation.registry.log
    assert public in heard
    assert private not in heard
    assert private in site.log
    assert private in (own := netfed("run", job, "--data", source, code=code).stderr)
    assert not any(word in heard + own + site.log for word in (PASSWORD[:4], "hunter2"))
    wait_until(lambda: not any(str(source) in line for line in fetchers()))
    server.source(source, ROWS)
    federation.cli("submit", job, "--wait")


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("odbc: Pwd=hunter2\nqeury: SELECT 1", ":2: this key is not known"),
        ('odbc: "Pwd=hunter2\\q"\nquery: SELECT 1', ":1: this is no YAML"),
        ("odbc: {Pwd=hunter2}\nquery: SELECT 1", ":1: this key needs a text"),
        ("odbc: Pwd=hunter2", "needs the keys odbc and query"),
        ("odbc: a\nquery: b\nquery: c", ":3: this key is given twice"),
        ("odbc: a\nquery: SELECT * FROM t -- all\n  WHERE consent", "begin it with `query: |`"),
        ("odbc: a\nquery: b\ntimeout: soon", ":3: timeout must be a whole number"),
        ("odbc: a\nquery: b\npassword_file: absent", "absent: No such file"),
        ("odbc: Driver=hunter2;Pwd=hunter2\nquery: b", "'***'"),
    ],
)
def test_a_faulty_file_is_named_and_its_password_is_not(job, text, error):
    job.with_name("t.sql.yaml").write_text(text)
    printed = netfed("run", job, "--data", job.with_name("t.sql.yaml"), code=2).stderr
    assert error in printed
    assert "hunter2" not in printed


def test_what_has_no_single_reading_is_refused(server, job):
    source = server.source(job.with_name("t.sql.yaml"), f"{ROWS}; {ROWS}")
    assert "two tables" in netfed("run", job, "--data", source, code=2).stderr
    with sqlite3.connect(job.with_name("t.db")) as file:
        file.executescript("CREATE TABLE t (y integer); INSERT INTO t VALUES (1), ('1,234')")
    source.write_text(
        f"odbc: Driver=SQLite3;Database={job.with_name('t.db')}\nquery: SELECT y FROM t"
    )
    assert "column 1 have a comma" in netfed("run", job, "--data", source, code=2).stderr


def test_a_query_that_was_given_up_ends_on_the_server(server, job):
    source = server.source(job.with_name("t.sql.yaml"), "SELECT pg_sleep(601)", timeout=1)
    netfed("run", job, "--data", source, code=1)
    running = "SELECT count(*) FROM pg_stat_activity WHERE query = 'SELECT pg_sleep(601)'"
    wait_until(lambda: server.sql(running) == "0")


def test_no_program_needs_unixodbc_to_start():
    programs = [BIN / name for name in ("netfed", "netfed-node", "netfed-registry")]
    needed = subprocess.run(["ldd", *programs], capture_output=True, text=True, check=True).stdout
    assert "libsqlite3" in needed
    assert "odbc" not in needed


@pytest.mark.parametrize("changes", [False, True])
def test_a_restart_gives_the_same_bytes_or_tells_of_other_rows(server, federation, job, changes):
    table = f"copy{changes:d}"
    server.sql(f"CREATE TABLE {table} AS {ROWS}")
    source = server.source(job.with_name("t.sql.yaml"), f"SELECT * FROM {table} ORDER BY random()")
    registry = Relay(federation.start_registry().address, 0.002)
    site = federation.start_site("a", source, registry=registry.address)
    keys = [*ENDLESS, "--set=max_rounds=600"]
    expected = federation.finish(federation.submit(job, *keys))
    running = federation.submit(job, *keys)
    federation.wait_for_status(running, lambda status: status["rounds"] > 3)
    site.kill()
    if changes:
        server.sql(f"UPDATE {table} SET y = y + 1 WHERE x < 0.01")
    site.start()
    results = federation.finish(running)
    assert (results.bytes != expected.bytes) == changes
    assert any("changed" in warning for warning in results.summary["warnings"]) == changes
    cell = server.sql("SELECT x FROM made LIMIT 1").encode()
    assert not any(cell in file.read_bytes() for file in site.state.rglob("*") if file.is_file())


def test_the_budget_and_the_guard_know_the_table_across_runs(server, federation, job):
    policy = job.with_name("policy.yaml")
    policy.write_text("privacy: {epsilon: 3, delta: 1e-6}")
    federation.start_registry()
    query = "SELECT x, y FROM made ORDER BY random()"
    source = server.source(job.with_name("t.sql.yaml"), query)
    site = federation.start_site("a", source, "--policy", policy)
    job.write_text(
        "{label: y, features: [x], ranges: {x: [0, 1], y: [0, 9]}, "
        "privacy: {epsilon: 2.5, delta: 1e-6}}"
    )
    federation.cli("submit", job, "--wait")
    site.restart()
    site.wait_for("registered")
    assert "budget" in federation.cli("submit", job, "--wait", code=2).stderr

    policy.write_text("{expressions: allow, findings: refuse}")
    site.restart()
    site.wait_for("registered")
    job.write_text("formula: y ~ x")
    federation.cli("submit", job, "--wait")
    site.restart()
    site.wait_for("registered")
    federation.cli("submit", job, "--wait")
    all_but_one = server.sql("SELECT x FROM made ORDER BY x DESC LIMIT 1 OFFSET 1")
    refusal = federation.cli("submit", job, f"--set=where=x <= {all_but_one}", "--wait", code=2)
    assert "policy" in refusal.stderr


def test_a_study_sees_one_state_although_the_rows_change_all_the_time(server, federation, tmp_path):
    source = server.source(tmp_path / "t.sql.yaml", "SELECT node, x, y + random() AS y FROM made")
    federation.start_registry()
    federation.start_site("a", source)
    analyses = {f"a{i}": {"formula": "y ~ x", "seed": i} for i in range(12)}
    (tmp_path / "plan.yaml").write_text(json.dumps({"analyses": analyses}))
    federation.cli("study", tmp_path / "plan.yaml", "--out", tmp_path / "out")
    assert len({(tmp_path / "out" / name / "effects.csv").read_text() for name in analyses}) == 1


def assert_same_tables(folder: Path, expected: Path):
    tables = [path for path in expected.glob("*/*.csv") if path.name != "history.csv"]
    assert len(tables) > 30
    for path in tables:
        ours = pd.read_csv(folder / path.relative_to(expected))
        pd.testing.assert_frame_equal(ours, pd.read_csv(path), rtol=1e-5, atol=1e-8, obj=str(path))


@pytest.mark.needs_shared
def test_the_stroke_trial_gives_the_files_tables_although_the_server_restarts(
    server, federation, tmp_path
):
    rows = pd.read_csv(stroke.ROWS, keep_default_na=False, na_values=[""])
    types = {name: "text" if rows[name].dtype.kind not in "if" else "numeric" for name in rows}
    server.load("stroke", stroke.ROWS, types)
    whole = server.source(tmp_path / "all.sql.yaml", "SELECT * FROM stroke")
    netfed("study", stroke.PLAN, "--data", whole, "--out", tmp_path / "local")
    assert max(stroke.misses_of_study(tmp_path / "local").values()) <= 1

    policy = tmp_path / "policy.yaml"
    policy.write_text("{min_rows: 0, expressions: allow, export_node_scores: true}")
    federation.start_registry()
    for name, nodes in zip("abc", np.array_split(sorted(set(rows.node)), 3), strict=True):
        query = f"SELECT * FROM stroke WHERE node IN {tuple(map(str, nodes))} ORDER BY random()"
        (tmp_path / f"{name}.csv").write_text(server.sql(f"COPY ({query}) TO STDOUT CSV HEADER"))
        source = server.source(tmp_path / f"{name}.sql.yaml", query)
        file = f"--dataset=file={tmp_path / name}.csv"
        federation.start_site(name, source, file, "--policy", policy)
    federation.cli("study", stroke.PLAN, "--dataset=file", "--out", tmp_path / "file")
    flags = ["--dataset=default", "--out", tmp_path / "database", *federation.flags()]
    with started("study", stroke.PLAN, *flags) as command:
        next(line for line in command.stderr if "is done" in line)
        server.stop()
        # It must then read its rows again, and wait for them.
        federation.sites["b"].restart()
        try:
            wait_until(lambda: "waiting up to" in federation.sites["b"].log)
        finally:
            server.start()
        printed = command.communicate()[1]
    assert command.returncode == 0, printed
    assert_same_tables(tmp_path / "database", tmp_path / "file")
