"""multilevel, and jobs with no graph, among daemons that have policies and come and go."""

import pytest

from tests.driver.files import largest_difference, read_models, read_rows, write_rows
from tests.driver.programs import Sample, netfed, settings, wait_until
from tests.driver.relay import start_behind_relays


@pytest.fixture
def study(tmp_path):
    return Sample(tmp_path / "study", "multilevel", "--nodes=12", "--rows=20", "--features=2")


def split(study, sites):
    netfed("split", "--data", study.data, "--sites", sites, "--out", study.folder)
    return [study.folder / f"site-{site + 1}.csv" for site in range(sites)]


def start(federation, tables, policy):
    """Starts the sites a, b and so on, the first under the policy."""
    (federation.folder / "policy.yaml").write_text(policy)
    federation.start_registry()
    federation.start_site("a", tables[0], "--policy", federation.folder / "policy.yaml")
    for name, table in zip("bcd", tables[1:], strict=False):
        federation.start_site(name, table)


def refusal(federation, job, *arguments):
    return federation.cli("submit", job, "--wait", *arguments, code=2).stderr


def files_of(results):
    names = ("models.csv", "errors.csv", "effects.csv")
    return [(results.folder / name).read_bytes() for name in names]


def site_names(results):
    return [site["name"] for site in results.summary["site_progress"]]


def test_job_takes_all_sites_that_hold_the_dataset_or_those_it_lists(federation, study, tmp_path):
    federation.start(split(study, 3))
    federation.cli("check", study.job)
    whole = federation.finish(federation.submit(study.job))
    assert site_names(whole) == ["a", "b", "c"]
    assert largest_difference(whole.models, study.run(tmp_path).models) < 1e-9
    assert not whole.summary["warnings"]

    part = federation.finish(federation.submit(study.job, "--set=sites=[a, c]"))
    assert (site_names(part), len(part.models)) == (["a", "c"], 8)
    assert "fewer than three sites" in part.summary["warnings"][0]
    absent = settings({"sites": ["a", "d"], "site_timeout": "0.2s"})
    assert "site d has never registered" in refusal(federation, study.job, *absent)


def test_known_site_that_is_offline_is_waited_for(federation, study):
    federation.start(split(study, 3))
    federation.sites["b"].kill()
    assert "site b is offline" in refusal(federation, study.job, "--set=site_timeout=0.2s")
    job = federation.submit(study.job)
    waiting = federation.wait_for_status(job, lambda status: "site b" in status["message"])
    assert waiting["state"] == "pending"
    federation.sites["b"].start()
    assert site_names(federation.finish(job)) == ["a", "b", "c"]


def test_other_method_gets_the_complete_graph(study, tmp_path):
    (tmp_path / "job.yaml").write_text("label: y\ngtv: {lambda: 0.01}")
    study.job = tmp_path / "job.yaml"
    without = study.run(tmp_path / "without")
    (tmp_path / "all.csv").write_text(netfed("graph", "complete", study.data).stdout)
    given = study.run(tmp_path / "given", "--set=graph=all.csv")
    assert without.summary["edges"] == 66
    assert largest_difference(without.models, given.models) < 1e-9


@pytest.mark.parametrize("neighbours", [0, 4])
def test_crashes_and_threads_change_no_byte(neighbours, federation, tmp_path):
    study = Sample(tmp_path / "study", "multilevel", "--nodes=900", f"--neighbours={neighbours}")
    federation.start(split(study, 3), "--threads=1")
    keys = settings({"tolerance": 0, "max_rounds": 150, "multilevel.folds": 2})
    calm = federation.finish(federation.submit(study.job, *keys))
    job = federation.submit(study.job, *keys)
    federation.wait_for_status(job, lambda status: status["rounds"] > 0)
    federation.sites["b"].command.remove("--threads=1")
    federation.sites["b"].restart("--threads=3")
    federation.wait_for_status(job, lambda status: status["rounds"] > 70)
    federation.registry.restart()
    federation.registry.wait_for("listening on ")
    assert files_of(federation.finish(job)) == files_of(calm)


def add_column(table, name, values):
    """The first rows get the values, and the others the last of them."""
    rows = read_rows(table)
    values += values[-1:] * (len(rows) - len(values))
    cells = ([*row.values(), value] for row, value in zip(rows, values, strict=True))
    write_rows(table, [[*rows[0], name], *cells])


@pytest.mark.parametrize(
    ("rare", "common", "keys", "name"),
    [
        (1, 0, {}, "mark"),
        (0, 1, {}, "mark"),
        ("rare", "usual", {"categories": {"mark": ["usual", "rare"]}}, "mark=rare"),
        ("rare", "usual", {"categories": {"mark": ["rare", "usual", "other"]}}, "mark=rare"),
    ],
)
def test_total_that_would_show_a_few_rows_is_refused(rare, common, keys, name, federation, study):
    tables = split(study, 3)
    for table, count in zip(tables, [1, 1, 0], strict=True):
        others = ["other"] * 5 if "other" in str(keys) else []
        add_column(table, "mark", [rare] * count + others + [common])
    federation.start(tables)
    printed = refusal(federation, study.job, *settings(keys))
    assert "`min_rows`" in printed
    assert "sets apart fewer than 3 rows at all sites together" in printed
    assert name in printed or "mark=usual" in printed
    federation.cli("submit", study.job, "--wait", "--set=features=[x1, x2]")


@pytest.mark.parametrize("sites", [2, 3])
def test_among_fewer_than_three_sites_each_guards_its_own_rows(sites, federation, study):
    tables = split(study, sites)
    for table in tables:
        add_column(table, "mark", [1, 1, 0])
    federation.start(tables)
    code = 0 if sites == 3 else 2
    for command in (["check"], ["submit", "--wait"]):
        done = federation.cli(*command, study.job, code=code)
        assert ("fewer than 3 rows at this site" in done.stdout + done.stderr) == (sites == 2)


def test_matrix_needs_min_rows_for_each_shared_weight(federation, study):
    start(federation, split(study, 3), "min_rows: 15")
    printed = refusal(federation, study.job, "--set=multilevel.curves=all")
    assert "fewer than 15 rows for each of 17 shared weights" in printed
    federation.cli("submit", study.job, "--wait", "--set=multilevel.curves=[x1]")


def test_site_that_withholds_its_models_joins_only_among_three(federation, study):
    start(federation, split(study, 3), "export_models: false")
    assert "`export_models`" in refusal(federation, study.job, "--set=sites=[a, b]")
    job = federation.submit(study.job)
    results = federation.finish(job)
    at_home = federation.sites["a"].state / "results" / job
    assert results.summary["models_withheld"] == len(read_models(at_home / "errors.csv")) == 4
    assert results.errors().keys() == results.models.keys()
    assert len(results.models) == 8
    assert results.effects()["x1"]["std_error"] > 0


def test_site_may_insist_on_masks(federation, study):
    start(federation, split(study, 2), "require_masking: true")
    assert "`require_masking`" in refusal(federation, study.job, "--set=sites=[a]")
    federation.cli("submit", study.job, "--wait")


def test_long_arrays_come_back_from_files_of_their_own(federation, tmp_path):
    shape = ["--nodes=9000", "--neighbours=4", "--rows=4", "--features=5"]
    sample = Sample(tmp_path / "s", "multilevel", *shape)
    # The delay makes the job last until a checkpoint is due.
    start_behind_relays(federation, sample.split(2), 0.001)
    keys = settings({"multilevel.folds": 0, "tolerance": 0, "max_rounds": 900})
    expected = federation.finish(federation.submit(sample.job, *keys))
    job = federation.submit(sample.job, *keys)
    site = federation.sites["0"]
    wait_until(lambda: list(site.state.glob(f"work/{job}*.bulk")))
    stored = federation.json("status", job)["rounds"]
    federation.wait_for_status(job, lambda status: status["rounds"] > stored + 3)
    site.restart()
    assert federation.finish(job).bytes == expected.bytes
    assert "goes on from round" in site.log
