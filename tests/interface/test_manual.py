"""The manual's commands work, its reference is whole, and its links lead somewhere."""

import re
import runpy
import shutil
import subprocess

import pytest

from tests.driver.files import read_rows, read_summary
from tests.driver.programs import BIN, ROOT, netfed
from tests.interface import facts

PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])


def follow(page, folder):
    """Runs the page's shell blocks in a copy of the examples, and returns what they print."""
    blocks = re.findall(r"```sh\n(.*?)```", page.read_text(), re.DOTALL)
    # scripts/test is what runs this.
    script = re.sub(r"^scripts/test .*", "", "".join(blocks), flags=re.MULTILINE)
    shutil.copytree(ROOT / "examples", folder / "examples", ignore=shutil.ignore_patterns("data"))
    (folder / "build").mkdir()
    (folder / "build/bin").symlink_to(BIN)
    script = script.replace("scripts/demo", f"'{ROOT}/scripts/demo'")
    done = subprocess.run(
        ["bash", "-euo", "pipefail", "-c", script], cwd=folder, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout + done.stderr


@pytest.mark.unsanitized
def test_readme_leads_to_a_report(tmp_path):
    printed = follow(ROOT / "README.md", tmp_path)
    assert "The report is " in printed
    assert read_summary(tmp_path / "examples/stations/results")["converged"]


def test_tutorial_leads_to_a_report_and_a_forecast(tmp_path):
    follow(ROOT / "docs/tutorials/first-model.md", tmp_path)
    folder = tmp_path / "examples/stations"
    scores = read_summary(folder / "results")["scores"]
    assert scores["outcome"] == "helped"
    assert (folder / "results/report.html").exists()
    assert (folder / "effects/effects.csv").exists()
    assert read_summary(folder / "calm")["scores"]["netfed"]["loss"] > 2 * scores["netfed"]["loss"]
    # The page shows what was printed.
    assert f"{scores['netfed']['loss']:.5g}" in (ROOT / "docs/tutorials/first-model.md").read_text()
    assert len(read_rows(folder / "forecast.csv")) == len(read_rows(folder / "stations.csv"))


@pytest.mark.unsanitized
@pytest.mark.parametrize("page", ["README.md", "docs/tutorials/python.md"])
def test_python_blocks_lead_to_models(page, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(ROOT / "examples/stations", tmp_path / "stations"))
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
    (tmp_path / "page.py").write_text("".join(blocks))
    assert len(runpy.run_path(tmp_path / "page.py")["result"].models) == 40


def test_contents_list_every_page():
    listed = re.findall(r"\]\(([^)#]*)", (ROOT / "docs/README.md").read_text())
    assert set(listed) == {
        str(page.relative_to(ROOT / "docs")) for page in ROOT.glob("docs/*/*.md")
    }


def unmentioned(names, page):
    quoted = re.findall(r"`([^`\n]+)`", (ROOT / "docs" / page).read_text())
    names = list(names)
    assert names
    pattern = r"(?<![\w.-]){}(?![\w-])"
    return [n for n in names if not re.search(pattern.format(re.escape(n)), "\n".join(quoted))]


def keys_of(message, prefix=""):
    for field in message.fields:
        if field.containing_oneof and field.containing_oneof.name == "method":
            yield from keys_of(field.message_type, f"{field.name}.")
            continue
        yield prefix + field.name
        if field.enum_type:
            unset, *values = (value.name.lower() for value in field.enum_type.values)
            yield from (value.removeprefix(unset.removesuffix("unspecified")) for value in values)


def test_reference_has_every_key_and_value():
    pool, _ = facts.descriptors(ROOT / "proto")
    for message, page in (
        ("JobSpec", "reference/job-file.md"),
        ("Policy", "guides/site-policy.md"),
    ):
        keys = keys_of(pool.FindMessageTypeByName(f"netfed.v1.{message}"))
        assert unmentioned(keys, page) == []


def test_reference_has_every_call():
    calls = re.findall(r"^rpc \w+\.(\w+)", "\n".join(facts.proto_facts()), re.MULTILINE)
    assert unmentioned(calls, "reference/api.md") == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title).replace(" ", "-") for title in titles]


@pytest.mark.parametrize(
    ("line", "offered"),
    [
        ("netfed su", ["submit"]),
        ("netfed graph ", ["complete", "info", "knn"]),
        ("netfed run job.yaml --s", ["--set", "--sheet", "--sites"]),
        ("netfed run ", []),
        ("netfed-node --log-format ", ["json", "text"]),
    ],
)
def test_bash_completes_commands_flags_and_choices(line, offered):
    words = line.split(" ")
    script = netfed("--describe", "completion", program=words[0]).stdout + (
        'COMP_WORDS=("$@") COMP_CWORD=$(($# - 1)); "_$1" "$1" "${@: -1}" "${@: -2:1}"\n'
        'echo "${COMPREPLY[@]}"'
    )
    done = subprocess.run(["bash", "-c", script, "bash", *words], capture_output=True, check=True)
    assert sorted(done.stdout.decode().split()) == offered
