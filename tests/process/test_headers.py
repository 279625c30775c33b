"""No job can make a site take a row for its header, or try a guess against one."""

import json
import random
import re
import string

import pytest

from tests.driver.files import write_rows
from tests.driver.programs import netfed, run
from tests.process.calls import get
from tests.process.wiretap import Wiretap, grpc_messages


def word(rng):
    return "".join(rng.choices(string.ascii_lowercase, k=rng.randint(9, 12)))


def random_table(rng, has_header, has_node_column):
    """The lines of a table whose cells are all long enough to be recognised, and its rows."""
    states = [word(rng), word(rng)]
    kinds = {
        "number": lambda: f"{rng.uniform(100, 999):.7f}",
        "state": lambda: rng.choice(states),
        "name": lambda: word(rng),
        "code": lambda: f"P{rng.randrange(10**8, 10**9)}",
        "date": lambda: f"19{rng.randint(10, 99)}-0{rng.randint(1, 9)}-{rng.randint(10, 28)}",
    }
    columns = rng.choices(list(kinds), k=rng.randint(1, 4)) + ["number"] * has_header
    rows = [[kinds[kind]() for kind in columns] for _ in range(rng.choice([1, 4, 30]))]
    # A missing value in the first row takes away a clue.
    if rng.random() < 0.3:
        rows[0][rng.randrange(len(columns))] = rng.choice(["", "NA"])
    header = [f"{kind}_{j}" for j, kind in enumerate(columns)]
    titles = rng.choice([[], [["Ward survey"]], [["Ward survey"], []], [["Year", "2024"], []]])
    lines = [header] * has_header + rows
    if has_node_column:
        lines = [[*line, "node" if line is header else "a"] for line in lines]
    return titles + lines, rows


def random_job(rng, cells):
    """A job that names the given cells wherever it can name a column."""
    label, *features = rng.sample(cells, min(len(cells), rng.randint(1, 3)))
    job = {"graph": "g.csv", "label": label, "gtv": {"lambda": 1}, "site_timeout": 0}
    if features and rng.random() < 0.6:
        job["features"] = features
    elif features:
        job["categories"] = {features[0]: ["this", "that"]}
    if rng.random() < 0.2:
        del job["label"]
        job["model"] = "gaussian_graphical"
        job.pop("categories", None)
    return job


@pytest.mark.parametrize("is_folder", [True, False], ids=["folder", "table"])
@pytest.mark.parametrize("has_header", [True, False], ids=["header", "no header"])
def test_job_that_names_cells_learns_nothing_of_them(is_folder, has_header, federation, tmp_path):
    (tmp_path / "g.csv").write_text("source,target\na\n")
    (tmp_path / "rows").mkdir()
    table = write_rows(tmp_path / "rows/a.csv", [["node", "y"]])
    dashboard = federation.reserve_address()
    federation.start_registry("--http", dashboard)
    with Wiretap(federation.address) as tap:
        federation.start_site("a", table.parent if is_folder else table, registry=tap.address)

        def answer(job):
            (tmp_path / "job.yaml").write_text(json.dumps(job))
            done = federation.cli("submit", tmp_path / "job.yaml", "--wait", code=None)
            return done.returncode, done.stderr.replace(done.stdout.strip(), "ID")

        secrets = set()
        for seed in range(25):
            rng = random.Random(f"{seed} {is_folder} {has_header}")
            lines, rows = random_table(rng, has_header, not is_folder)
            write_rows(table, lines)
            cells = sorted({cell for row in rows for cell in row if len(cell) > 2})
            guessed = sorted({cell for cell in rng.choice(rows[:3]) if len(cell) > 2}) or ["none"]
            job = random_job(rng, guessed)
            secrets |= set(cells) - set(guessed)

            # The same job with wrong guesses must get the same answer.
            wrong = {cell: word(rng) for cell in guessed}
            spelling = re.compile("|".join(map(re.escape, guessed)))
            miss = json.loads(spelling.sub(lambda hit, to=wrong: to[hit[0]], json.dumps(job)))
            code, text = answer(job)
            assert (code, spelling.sub(lambda hit, to=wrong: to[hit[0]], text)) == answer(miss), (
                lines
            )

        sent = b"".join([*tap.sent, *(m for record in tap.sent for m in grpc_messages(record))])
    sent += get(f"http://{dashboard}/jobs.json").encode()
    assert len(secrets) > 100
    assert [cell for cell in secrets if cell.encode() in sent] == []
    # The same search does find what may leave.
    assert (b"number_" in sent) == has_header


def test_header_in_doubt_stops_a_site_until_its_owner_names_the_line(federation, tmp_path):
    (tmp_path / "rows").mkdir()
    rows = [[x, x * x % 7, 2 * x] for x in range(9)]
    write_rows(tmp_path / "rows/a.csv", [["Harvests"], [1990, 2020, "y"], *rows])
    (tmp_path / "g.csv").write_text("source,target\na\n")
    job = tmp_path / "job.yaml"
    job.write_text("graph: g.csv\nlabel: y\ngtv: {lambda: 1}")
    expected = run(job, tmp_path / "rows", tmp_path / "out")
    assert expected.models["a"] == pytest.approx([2, 0, 0], abs=1e-6)

    federation.start([tmp_path / "rows"])
    refusal = federation.cli("submit", job, "--wait", code=2).stderr
    assert "--header-line" in refusal and "1990" not in refusal
    site = federation.sites["a"]
    assert "a.csv:2" in site.log
    command = list(site.command)
    for flag in ("--header-line=2", "--trust-headers"):
        site.command = list(command)
        site.restart(flag)
        assert federation.finish(federation.submit(job)).bytes == expected.bytes


def test_label_that_is_a_cell_does_not_move_the_header_under_run(tmp_path):
    (tmp_path / "rows").mkdir()
    write_rows(tmp_path / "rows/a.csv", [["x", "y"], *([x, x + 70] for x in range(9))])
    (tmp_path / "g.csv").write_text("source,target\na\n")
    (tmp_path / "job.yaml").write_text("graph: g.csv\nlabel: 73\ngtv: {lambda: 1}")
    done = netfed("run", "job.yaml", "--data=rows", code=2, cwd=tmp_path)
    assert 'no column "73"; its columns are "x" and "y"' in done.stderr


def test_site_with_a_header_and_no_row_takes_the_other_sites_columns(federation, tmp_path):
    tables = {"a": [["x", "y"]], "b": [["x", "y"], [1, 2], [2, 4], [3, 6]]}
    for node, rows in tables.items():
        (tmp_path / node).mkdir()
        write_rows(tmp_path / node / f"{node}.csv", rows)
    write_rows(tmp_path / "g.csv", [["source", "target"], ["a", "b"]])
    (tmp_path / "job.yaml").write_text("graph: g.csv\nlabel: y\ngtv: {lambda: 1}\n")
    federation.start([tmp_path / node for node in tables])
    results = federation.finish(federation.submit(tmp_path / "job.yaml"))
    assert results.models["a"] == pytest.approx([2, 0], abs=1e-3)
