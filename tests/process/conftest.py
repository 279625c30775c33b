import subprocess
import sys
import tempfile

import netfed
import numpy as np
import pytest

from tests.driver.federation import Federation
from tests.driver.files import write_columns
from tests.driver.programs import ROOT, SHARED, Sample


def pytest_configure(config):
    """Makes the package netfed.v1 importable, from the .proto files alone."""
    folder = tempfile.TemporaryDirectory()
    config.add_cleanup(folder.cleanup)
    protoc = [sys.executable, "-m", "grpc_tools.protoc", f"-I{ROOT / 'proto'}"]
    outputs = [f"--python_out={folder.name}", f"--grpc_python_out={folder.name}"]
    subprocess.run([*protoc, *outputs, *ROOT.glob("proto/netfed/v1/*.proto")], check=True)
    netfed.__path__.append(f"{folder.name}/netfed")


def pytest_runtest_setup(item):
    if item.get_closest_marker("needs_shared") and not SHARED.is_dir():
        pytest.skip("the real data is absent; see docs/guides/testing.md")


@pytest.fixture
def federation(tmp_path):
    with Federation(tmp_path / "federation") as federation:
        yield federation


@pytest.fixture
def secure(tmp_path):
    """A federation under TLS."""
    with Federation(tmp_path / "secure", tls=True) as federation:
        yield federation


@pytest.fixture
def sample(tmp_path):
    """A small gtv problem in which every node has rows."""
    return Sample(
        tmp_path / "sample",
        "sbm",
        "--nodes=30",
        "--share=1",
        "--noise=0.3",
        "--lambda=0.05",
        "--p-out=0.1",
    )


@pytest.fixture
def tiny(tmp_path):
    (tmp_path / "job.yaml").write_text("graph: g.csv\nlabel: y\ngtv: {lambda: 1}\n")
    (tmp_path / "g.csv").write_text("source,target\na,b\n")
    (tmp_path / "t.csv").write_text("node,x,y\na,1,2\na,2,3\nb,1,1\nb,3,2\n")
    return tmp_path


@pytest.fixture
def no_relay(tmp_path):
    """The flags of a site that lets the registry relay nothing."""
    (tmp_path / "no-relay.yaml").write_text("relay: false")
    return ["--policy", tmp_path / "no-relay.yaml"]


@pytest.fixture
def tables(tmp_path):
    """Three plain tables, beside a job.yaml for them."""
    random = np.random.default_rng(1)
    (tmp_path / "job.yaml").write_text("label: y")
    paths = []
    for level in range(3):
        x = random.normal(size=40)
        columns = {"x": x, "y": 2 * x + 10 * level + random.normal(size=40) / 10}
        paths.append(write_columns(tmp_path / f"t{level}.csv", columns))
    return paths
