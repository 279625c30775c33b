"""A site's policy, the registry's limits, and names that try to be more than text."""

import json

import pytest
from netfed.v1 import registry_pb2

from tests.driver.files import largest_difference, read_models, read_rows, write_rows
from tests.driver.programs import ENDLESS, Sample, netfed, settings, started
from tests.process.calls import channel_to, outcome


def start(federation, tables, policy):
    """Starts the sites a and b, the first under the policy."""
    path = federation.folder / "policy.yaml"
    path.write_text(policy)
    federation.start_registry()
    federation.start_site("a", tables[0], "--policy", path)
    for table in tables[1:]:
        federation.start_site("b", table)


@pytest.mark.parametrize(
    ("policy", "keys", "rule"),
    [
        ("allow: [{submitters: [bob]}]", {}, "allow"),
        ("allow: [{datasets: [other]}]", {}, "allow"),
        ("allow: [{columns: [x1, y]}, {columns: [x2, y]}]", {}, "allow"),
        ("allow: []", {}, "allow"),
        ("peers: []", {}, "peers"),
        ("max_jobs: 0", {}, "max_jobs"),
        ("min_rows: 6", {}, "min_rows"),
        ("small_nodes: ignore", {"diffusion.step": 0.01, "batch": 2}, "min_rows"),
    ],
)
def test_refusal_names_the_site_and_the_rule(policy, keys, rule, secure, sample):
    start(secure, sample.split(2), policy)
    error = secure.cli("submit", sample.job, "--wait", *settings(keys), code=2).stderr
    assert f"site a: its policy's rule `{rule}`" in error
    assert rule in secure.sites["a"].audit("job_refused")[0]["reason"]


def test_what_the_policy_allows_runs(secure, sample):
    start(secure, sample.split(2), "peers: [b]\nallow: [{submitters: [ada], columns: [X1, y]}]")
    assert secure.finish(secure.submit(sample.job, "--set=features=[x1]")).summary["converged"]


def test_lone_site_may_refuse_to_go_unmasked_or_beyond_its_memory(federation, tmp_path):
    sample = Sample(tmp_path / "wide", "sbm", "--features=50", "--share=1")
    start(federation, [sample.data], "require_masking: true\nmax_memory_mb: 2")
    for keys, rule in [({"standardize": True}, "require_masking"), ({}, "max_memory_mb")]:
        assert (
            rule in federation.cli("submit", sample.job, "--wait", *settings(keys), code=2).stderr
        )


def test_site_whose_models_fit_no_message_refuses_the_job(federation, tmp_path):
    sample = Sample(tmp_path / "wide", "sbm", "--nodes=300", "--share=1", "--p-in=0", "--p-out=0")
    start(federation, [sample.data], "max_memory_mb: 1000000")
    keys = settings({"model": "mlp", "hidden": [160000]})
    printed = federation.cli("submit", sample.job, "--wait", *keys, code=2).stderr
    assert "over more sites" in printed


def test_small_node_is_refused_by_default_or_ignored_like_one_without_rows(
    federation, sample, tmp_path
):
    rows = [list(row.values()) for row in read_rows(sample.data)]
    write_rows(sample.data, [["node", "x1", "x2", "y"], *rows[5:]])
    without = sample.run(tmp_path, "--set=standardize=true")
    write_rows(sample.data, [["node", "x1", "x2", "y"], *rows[3:]])
    federation.start([sample.data])
    assert (
        'fewer than 3 rows: "n01"' in federation.cli("submit", sample.job, "--wait", code=2).stderr
    )

    (tmp_path / "policy.yaml").write_text("small_nodes: ignore")
    federation.sites["a"].restart("--policy", tmp_path / "policy.yaml")
    results = federation.finish(federation.submit(sample.job, "--set=standardize=true"))
    assert results.bytes == without.bytes
    assert (results.summary["nodes_ignored"], results.summary["rows"]) == (1, 145)
    assert 'site a: its min_rows leaves out the rows of "n01"' in results.summary["warnings"]


@pytest.fixture
def emptied(tmp_path):
    """A job and two tables. The second never has a value of z, so all its rows are dropped."""
    (tmp_path / "g.csv").write_text("source,target\nn1,n2\n")
    (tmp_path / "job.yaml").write_text("graph: g.csv\nlabel: y\ngtv: {lambda: 1}")
    header = ["node", "x", "z", "y"]
    return tmp_path / "job.yaml", [
        write_rows(tmp_path / "a.csv", [header, *(["n1", x, x % 2, x] for x in range(5))]),
        write_rows(tmp_path / "b.csv", [header, *(["n2", x or "", "", x] for x in range(5))]),
    ]


def test_site_whose_rows_are_all_dropped_is_named_with_the_columns(emptied, federation):
    job, tables = emptied
    federation.start(tables)
    summary = federation.finish(federation.submit(job)).summary
    assert [site["rows"] for site in summary["site_progress"]] == [5, 0]
    assert "site b has no usable row, and adds nothing to the job" in summary["warnings"]
    # The one row that lacks x is not counted aloud.
    assert summary["warnings"][0].startswith('site b: node "n2" is left with no rows')
    assert 'column "z" (5 rows), "x";' in summary["warnings"][0]


def test_neighbour_without_rows_does_not_count_as_a_mask(emptied, federation):
    job, tables = emptied
    start(federation, tables, "require_masking: true")
    assert "`require_masking`" in federation.cli("check", job, code=2).stdout
    refusal = federation.cli("submit", job, "--wait", code=2).stderr
    assert "site a: its policy's rule `require_masking`" in refusal
    for way_out in ("standardize=false", "features=[x]"):
        federation.cli("check", job, "--set", way_out)
        federation.cli("submit", job, "--wait", "--set", way_out)


@pytest.mark.parametrize(
    "tighter",
    [
        "export_models: false",
        "allow: [{submitters: [bob]}]",
        "allow: [{columns: [y]}]",
        "min_rows: 99",
    ],
)
def test_policy_that_changes_after_a_job_counts_for_its_models(tighter, secure, tmp_path):
    sample = Sample(tmp_path / "sample", "subspace")
    policy = tmp_path / "policy.yaml"
    policy.write_text("min_rows: 3")
    first, second = sample.split(2)
    secure.start([first])
    site = secure.start_site("b", second, "--policy", policy)
    job = secure.submit(sample.job)
    whole = secure.finish(job)

    def fetch_under(rules):
        policy.write_text(rules)
        site.restart()
        site.wait_for("registered")
        return secure.results(job)

    part = fetch_under(tighter)
    at_home = read_models(site.state / "results" / job / "models.csv")
    assert largest_difference(at_home | part.models, whole.models) == 0
    assert part.summary["models_withheld"] == len(at_home) == 20 - len(part.models)
    assert 'from site "b"' in part.summary["warnings"][-1]
    assert not (part.folder / "subspace.csv").exists()

    again = fetch_under("min_rows: 3")
    assert (again.bytes, again.summary["models_withheld"]) == (whole.bytes, 0)


def test_withheld_models_are_written_at_their_site_only(federation, tmp_path):
    sample = Sample(tmp_path / "sample", "subspace")
    tables = sample.split(2)
    start(federation, tables, "export_models: false")
    job = federation.submit(sample.job)
    results = federation.finish(job)
    at_home = read_models(federation.sites["a"].state / "results" / job / "models.csv")
    assert at_home.keys() == {row["node"] for row in read_rows(tables[0])}
    assert results.summary["models_withheld"] == len(at_home) == 20 - len(results.models)
    assert largest_difference(at_home | results.models, sample.run(tmp_path).models) < 1e-4
    assert not (results.folder / "subspace.csv").exists()


@pytest.mark.parametrize(
    ("policy", "message"),
    [
        ("min_row: 5", 'policy.yaml:1: unknown key "min_row"; did you mean "min_rows"?'),
        ("allow: [{column: [x]}]", 'did you mean "columns"?'),
        (
            "peers: &a [" + "x," * 9999 + "]\nallow: [" + "{columns: *a}," * 9999 + "]",
            "with its aliases",
        ),
    ],
    ids=["key", "inner key", "aliases"],
)
def test_bad_policy_stops_the_daemon_from_starting(policy, message, sample, tmp_path):
    (tmp_path / "policy.yaml").write_text(policy)
    flags = ["--site=a", "--dataset", sample.data, "--registry=127.0.0.1:1", "--policy=policy.yaml"]
    assert message in netfed(*flags, program="netfed-node", code=2, cwd=tmp_path).stderr


def test_limits_refuse_clearly_and_the_registry_goes_on(federation, sample, tmp_path):
    federation.start_registry(
        "--max-nodes=100", "--max-edges=500", "--max-jobs=1", "--max-watchers=1"
    )
    for flags in (["--nodes=101", "--p-in=0"], ["--nodes=100"]):
        large = Sample(tmp_path / "large", "sbm", *flags)
        assert (
            "may have 100 nodes and 500 edges" in federation.cli("submit", large.job, code=2).stderr
        )
    with channel_to(federation.address) as channel:
        for spec, code in [
            ({"name": "x" * (5 << 20)}, "RESOURCE_EXHAUSTED"),
            ({"name": "x" * 1025}, "INVALID_ARGUMENT"),
            ({"features": map(str, range(100_001))}, "INVALID_ARGUMENT"),
        ]:
            request = registry_pb2.SubmitJobRequest(
                spec={"label": "y", "gtv": {"lambda": 1}, **spec}, graph={"nodes": ["a"]}
            )
            assert (
                outcome(
                    channel, "/netfed.v1.RegistryService/SubmitJob", [request.SerializeToString()]
                )
                == code
            )

    job = federation.submit(sample.job, *ENDLESS)
    assert "--max-jobs" in federation.cli("submit", sample.job, code=2).stderr
    with started("watch", job, *federation.flags()) as watcher:
        watcher.stdout.readline()
        assert "--max-watchers" in federation.cli("watch", job, code=2).stderr


def test_hostile_names_stay_text(secure, tmp_path):
    names = ["../x", "<script>", "'; DROP TABLE jobs; --", "two\nlines\x1b[31m"]
    write_rows(tmp_path / "g.csv", [["source", "target"], *zip(names, names[1:], strict=False)])
    (tmp_path / "job.yaml").write_text(
        json.dumps({"graph": "g.csv", "label": "y", "name": " ".join(names), "gtv": {"lambda": 1}})
    )
    secure.start_registry()
    for i, name in enumerate(names):
        secure.start_site(
            name, write_rows(tmp_path / f"{i}.csv", [["node", "y"], *[[name, i]] * 3])
        )
    job = secure.submit(tmp_path / "job.yaml")
    assert secure.finish(job).models.keys() == set(names)
    assert {site["name"] for site in secure.json("sites")} == set(names)
    assert {entry["site"] for entry in secure.registry.audit("site_online")} == set(names)
    assert secure.json("jobs")[0]["name"] == " ".join(names)
    shown = [secure.cli(*command).stdout for command in (["sites"], ["jobs"], ["status", job])]
    for text in [*shown, *(daemon.log for daemon in secure.daemons)]:
        assert "\x1b" not in text
        assert "\nlines" not in text
    assert not list(tmp_path.rglob("x"))
