"""`netfed run` as a user meets it: what it prints, writes, refuses and leaves behind."""

import json
import os
import signal
import subprocess
from pathlib import Path

import pytest

from tests.driver.files import largest_difference, read_rows, write_rows
from tests.driver.programs import ENDLESS, ROOT, Sample, netfed, run, started, wait_until


def is_running(process_id):
    try:
        return "zombie" not in Path(f"/proc/{process_id}/status").read_text()
    except (FileNotFoundError, ProcessLookupError):
        return False


@pytest.fixture
def training(sample, tmp_path):
    """A run that is under way, and the ids of its daemons."""
    (tmp_path / "tmp").mkdir()
    command = ["run", sample.job, "--data", sample.data, "--out", tmp_path / "out", *ENDLESS]
    with started(*command, env={**os.environ, "TMPDIR": str(tmp_path / "tmp")}) as process:
        assert any(line.startswith("round") for line in process.stderr)
        daemons = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
        assert len(daemons) == 5
        yield process, [int(daemon) for daemon in daemons]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_signal_leaves_nothing_behind(number, training, tmp_path):
    process, daemons = training
    process.send_signal(number)
    assert process.wait() == (-number if number == signal.SIGKILL else 1)
    wait_until(lambda: not any(map(is_running, daemons)))
    assert not list((tmp_path / "tmp").iterdir())
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(("victim", "name"), [(0, "the registry"), (2, "site-2")])
def test_dead_daemon_ends_the_run_by_name(victim, name, training):
    process, daemons = training
    os.kill(daemons[victim], signal.SIGKILL)
    assert f"{name} was ended by signal 9" in process.stderr.read()
    assert process.wait() == 1
    assert not any(map(is_running, daemons))


def test_daemons_of_a_run_are_closed_to_others(training):
    arguments = Path(f"/proc/{training[1][1]}/cmdline").read_text().split("\0")
    registry = arguments[arguments.index("--registry") + 1]
    assert (
        "certificate fault" in netfed("jobs", "--registry", registry, "--insecure", code=4).stderr
    )


def test_out_of_rounds_says_so_and_writes_results(sample, tmp_path):
    done = netfed(
        "run",
        sample.job,
        "--data",
        sample.data,
        "--out",
        tmp_path,
        "--set",
        "max_rounds=7",
        "--json",
        code=3,
    )
    assert "raise max_rounds" in done.stderr
    summary = json.loads(done.stdout)
    assert summary == json.loads((tmp_path / "summary.json").read_text())
    assert (summary["state"], summary["converged"], summary["rounds"]) == ("succeeded", False, 7)


def test_proxy_and_daemon_variables_do_not_reach_the_daemons(sample, federation, tmp_path):
    proxy = f"http://{federation.reserve_address()}"
    variables = {"http_proxy": proxy, "https_proxy": proxy, "no_proxy": "", "NETFED_STATE": "/none"}
    assert sample.run(tmp_path, env={**os.environ, **variables}).summary["converged"]


@pytest.mark.parametrize(
    ("file", "text", "code", "message"),
    [
        ("job.yaml", "graph: g.csv\nlabel: y\ngtv: {lamda: 1}", 2, 'did you mean "lambda"?'),
        ("job.yaml", "graph: g.csv\nlabel: z\ngtv: {lambda: 1}", 2, 'no column "z"'),
        ("job.yaml", "graph: h.csv\nlabel: y\ngtv: {lambda: 1}", 2, "h.csv: cannot be read"),
        ("job.yaml", "graph: g.csv\nlabel: y\nexclude: [x]", 2, "the keys are name, "),
        ("job.yaml", "graph: t.csv\nlabel: y", 2, "both the graph and the data"),
        ("g.csv", "node,lat,lon\na,60,25\nb,61,24", 2, "netfed graph knn"),
        ("g.csv", "source,target\nA,B", 2, 'is "a" the graph\'s "A"?'),
        ("t.csv", "node,x,y\na,1,ill\nb,2,well", 2, "set `loss: logistic`"),
        ("t.csv", "node,x,y\na,1,1\nb,2,l", 2, "correct the cell"),
        ("g.csv", "a,b,-1", 2, "g.csv:1"),
        ("g.csv", "source,target\nc,d", 2, "no row of any node in the graph"),
        ("t.csv", "node,x,y\na,1,2\nb,one,2", 2, 't.csv:3: column "x" is not a finite number'),
        ("t.csv", "node,x,y\n", 2, "no rows"),
        ("t.csv", "node,x,y\na,,1\nb,NA,2", 2, "no usable row"),
        ("t.csv", "node,x,y\na,1,1\nb,2,1e200", 1, 'node "b" overflowed'),
    ],
)
def test_bad_input_names_its_cause_and_writes_nothing(file, text, code, message, tiny):
    (tiny / file).write_text(text)
    done = netfed("run", "job.yaml", "--data", "t.csv", code=code, cwd=tiny)
    assert message in done.stderr
    assert not (tiny / "results").exists()


def test_odd_nodes_are_counted_and_named(tiny):
    write_rows(tiny / "g.csv", [["source", "target"], ["a", "b"], ["b", "bare"], ["x", "y"]])
    with open(tiny / "t.csv", "a") as table:
        table.write("stray,1,1\na,NA,1\nArc,1,1\nBare,1,1\n")
    results = run(tiny / "job.yaml", tiny / "t.csv", tiny / "out")
    counts = [results.summary[key] for key in ("sites", "rows", "rows_dropped", "nodes_untrained")]
    assert counts == [2, 4, 1, 2]
    assert any('"stray"' in warning for warning in results.summary["warnings"])
    assert any(
        'is "Bare" the graph\'s "bare"?' in warning for warning in results.summary["warnings"]
    )
    assert results.models["bare"] == pytest.approx(results.models["b"], abs=1e-4)
    assert read_rows(tiny / "out/models.csv")[-1] == {"node": "y", "x": "", "intercept": ""}


@pytest.mark.unsanitized
def test_graph_batches_and_results_above_4_mib_pass(tmp_path):
    options = [
        "--nodes=24000",
        "--clusters=1",
        "--p-in=0.0015",
        "--features=60",
        "--rows=1",
        "--share=0.02",
    ]
    sample = Sample(tmp_path / "large", "sbm", *options)
    rounds = ["--set=tolerance=0", "--set=max_rounds=3"]
    one, two = (sample.run(tmp_path / str(sites), "--sites", sites, *rounds) for sites in (1, 2))
    assert two.summary["edges"] * 12 > 4 << 20
    assert two.summary["peer_bytes"] / (2 * 3) > 4 << 20
    assert largest_difference(one.models, two.models) == 0


def test_split_deals_out_every_row_once_and_keeps_nodes_whole(sample):
    shards = [read_rows(table) for table in sample.split(3)]
    assert sorted(sum(shards, []), key=str) == sorted(read_rows(sample.data), key=str)
    assert sum(len({row["node"] for row in shard}) for shard in shards) == 30


def test_generate_repeats_with_a_seed_and_spares_real_files(tiny):
    first, same, other = (
        Sample(tiny / str(i), "sbm", "--seed", seed) for i, seed in enumerate([1, 1, 2])
    )
    assert first.data.read_bytes() == same.data.read_bytes() != other.data.read_bytes()
    assert "would be replaced" in netfed("generate", "sbm", "--out", tiny, code=2).stderr


def test_mistyped_flag_or_command_gets_a_suggestion():
    assert "did you mean --data?" in netfed("run", "job.yaml", "--dta", "x", code=2).stderr
    assert "did you mean status?" in netfed("stats", code=2).stderr


@pytest.mark.unsanitized
def test_demo_says_that_its_data_is_generated_and_compares_with_the_truth(tmp_path):
    done = subprocess.run(
        [ROOT / "scripts/demo"], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert "generated data" in done.stdout
    assert "warning" not in done.stderr
    assert float(done.stdout.split("without rows: mean ")[1].split(",")[0]) < 0.2


@pytest.mark.parametrize(
    "text",
    [
        "```yaml\ngraph: g.csv\nlabel: y\ngtv: {lambda: 1}\n```",
        "graph: g.csv\nlabel: y\ngtv:\n\tlambda: 1",
    ],
)
def test_a_job_may_have_its_fence_or_tabs(text, tiny):
    plain = run(tiny / "job.yaml", tiny / "t.csv", tiny / "out").bytes
    (tiny / "job.yaml").write_text(text)
    assert run(tiny / "job.yaml", tiny / "t.csv", tiny / "out").bytes == plain
    (tiny / "job.yaml").write_text("label: y\ngtv:\n  lambda: 1\n\tpenalty: l1\n")
    refusal = netfed("run", "job.yaml", "--data=t.csv", code=2, cwd=tiny).stderr
    assert "job.yaml:4" in refusal and "tab" in refusal
