"""The Python package, on a machine that has Python alone."""

import json
import shutil
from pathlib import Path

import pytest
from netfed import load

from tests.docker.clean_machine import clean_machine
from tests.docker.stack import Stack, shell
from tests.docker.test_study import World, answers, inside
from tests.driver.files import parse_rows
from tests.driver.programs import ROOT, netfed, wait_until

pytestmark = pytest.mark.timeout(900)

FIT = """
import json, netfed, pandas
days, today = (pandas.read_csv(f"{name}.csv", engine="pyarrow") for name in ("days", "today"))
print(json.dumps(list(netfed.fit(days, label="next_tmax").predict(today))))
"""
SERVE = """
import sys
sys.path.append("/tmp/examples/own")
import linear, netfed, numpy
x = numpy.eye(2).repeat(5, 0)
netfed.serve(linear.Linear({"oslo": (x, x @ [3, 4])}), sys.argv[1])
"""
NOTEBOOK = """
import nbclient, nbformat
notebook = nbformat.read("stations.ipynb", 4)
nbclient.execute(notebook)
print(nbformat.writes(notebook))
"""


@pytest.fixture(scope="module")
def wheel():
    return Path(shell(ROOT / "scripts/wheel"))


@pytest.fixture(scope="module")
def machine(image, wheel, tmp_path_factory):
    """Gives a function that runs a script there, in a virtual environment with the wheel."""
    folder = tmp_path_factory.mktemp("machine")
    (folder / "fit.py").write_text(FIT)
    (folder / "execute.py").write_text(NOTEBOOK)
    shell("git", "-C", ROOT, "checkout-index", "--all", f"--prefix={folder}/source/")
    # pip is to trust what this machine trusts, which may include a mirror's authority.
    shutil.copy("/etc/ssl/certs/ca-certificates.crt", folder / "trusted.crt")
    with clean_machine() as (name, run):
        for source in (wheel, ROOT / "examples", *folder.iterdir()):
            shell("docker", "cp", source, f"{name}:/tmp/")
        run("apt-get update -qq && apt-get install -y -qq --no-install-recommends python3-venv")
        enter = "cd /tmp; export PATH=/tmp/venv/bin:$PATH PIP_CERT=/tmp/trusted.crt"
        run(f"{enter}; python3 -m venv venv; pip install -q --no-compile {wheel.name}")

        def run_there(script):
            return run(f"{enter}; {script}")

        run_there.container = name
        yield run_there


def test_the_wheel_is_small_and_for_every_python(wheel):
    assert wheel.stat().st_size < 40e6
    assert "-py3-none-manylinux" in wheel.name


def test_the_programs_need_only_the_libraries_that_every_python_has(wheel, tmp_path):
    shutil.unpack_archive(wheel, tmp_path, "zip")
    programs = [path for path in tmp_path.rglob("netfed*") if path.is_file() and not path.suffix]
    assert len(programs) == 3
    lines = [line.split() for path in programs for line in shell("ldd", path).splitlines()]
    found = {words[0]: words[2] for words in lines if "=>" in words}
    outside = {name.split(".")[0] for name, path in found.items() if str(tmp_path) not in path}
    assert outside <= {"libc", "libgcc_s", "libm", "libresolv", "libstdc++", "libz"}


def test_it_fits_a_frame_with_the_very_numbers_of_the_command_line(machine, tmp_path):
    stations = ROOT / "examples/stations"
    netfed("fit", stations / "days.csv", "--label=next_tmax", "--out", tmp_path)
    printed = netfed("predict", tmp_path, "--data", stations / "today.csv").stdout
    expected = [float(row["prediction"]) for row in parse_rows(printed)]
    assert json.loads(machine("cd examples/stations; python /tmp/fit.py")) == expected
    for program in ("netfed", "netfed-node", "netfed-registry"):
        version = machine("python -c 'import netfed; print(netfed.__version__)'").strip()
        assert version in machine(f"{program} --version")


def test_a_models_container_trains_beside_a_site(image, machine, tmp_path, request):
    path = "ENV PATH=/tmp/venv/bin:/usr/bin"
    model_image = shell("docker", "commit", "--change", path, machine.container)
    request.addfinalizer(lambda: shell("docker", "rmi", model_image))
    home = tmp_path / "home"
    home.mkdir()
    (home / "model.py").write_text(SERVE)
    for name in ("join.yaml", "own-model.yaml"):
        shutil.copy(ROOT / "deploy/compose" / name, home)
    with World(image, tmp_path) as world:
        network = world.network("all")
        hub = ["netfed-registry", "--listen=0.0.0.0:7400", "--authority=/state/authority"]
        registry = world.container([network], "hub", [], *hub)
        wait_until(lambda: answers(registry, "netfed", "health"))
        site, ada = (
            inside(registry, "invite", "--registry=hub:7400", f"--role={role}", f"--name={role}")
            for role in ("site", "submitter")
        )
        (home / "wiring.yaml").write_text(
            f"networks: {{default: {{external: true, name: {network}}}}}"
        )
        stack = Stack(image, home, home / "join.yaml", TOKEN=site, MODEL_IMAGE=model_image)
        stack.command += ["-f", home / "own-model.yaml", "-f", home / "wiring.yaml"]
        world.enter_context(stack).compose("up", "-d")
        inside(registry, "join", ada, "--out=/state/ada")
        shell(
            "docker",
            "exec",
            registry,
            "sh",
            "-c",
            "echo '{model: own, gtv: {lambda: 1}}' >/state/j",
        )
        job = inside(registry, "submit", "/state/j", "--tls=/state/ada", "--wait")
        inside(registry, "results", job, "--tls=/state/ada", "--out=/state/out")
        shell("docker", "cp", f"{registry}:/state/out", tmp_path / "out")
    assert load(tmp_path / "out").weights("oslo")["weights"] == pytest.approx([3, 4])


def test_the_example_notebook_runs(machine):
    machine("pip install -q --no-compile ipykernel matplotlib nbclient")
    notebook = json.loads(machine("cd examples/python; python /tmp/execute.py"))
    outputs = [output for cell in notebook["cells"] for output in cell.get("outputs", [])]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    for words in ("The multilevel model", "<iframe srcdoc", "succeeded after"):
        assert words in str(outputs)


def test_a_build_from_git_names_the_packages_that_it_lacks(machine):
    machine("apt-get install -y -qq --no-install-recommends git")
    machine("cd source; git init -q; git add .; git -c user.name=a -c user.email=a@b commit -qm a")
    printed = machine("! pip install --force-reinstall --no-deps git+file:///tmp/source 2>&1")
    assert "sudo apt-get install g++ libabsl-dev" in printed
