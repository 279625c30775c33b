import json
import shutil
import subprocess

import pytest
import yaml
from kubernetes_validate import validate

from tests.docker.stack import Stack, free_port, shell
from tests.driver.files import write_rows
from tests.driver.programs import ROOT, Sample, wait_until

pytestmark = pytest.mark.timeout(900)


def inspect(name):
    return json.loads(shell("docker", "inspect", name))[0]


def test_image_is_small_and_not_root(image):
    assert inspect(image)["Size"] - inspect("netfed-debian:bookworm")["Size"] <= 60e6
    assert shell("docker", "run", "--rm", "--network=none", image, "id", "-u") == "7400"


def test_federation_matches_run_and_outlives_down_and_up(image, tmp_path):
    demo = Sample(tmp_path / "demo", "sbm", "--share=1", "--noise=0.5")
    expected = demo.run(tmp_path / "run", "--set=gtv.lambda=auto").bytes
    with Stack(image, tmp_path / "client") as stack:
        stack.compose("up", "-d")
        first = stack.submit_demo()
        assert stack.results(first).bytes == expected
        assert stack.results(first).summary["scores"]["outcome"] == "helped"
        daemons = [stack.container(name) for name in ("registry", "site-1")]
        wait_until(
            lambda: all(inspect(d)["State"]["Health"]["Status"] == "healthy" for d in daemons)
        )
        # Docker kills what has not stopped in time, which shows in the exit code.
        shell("docker", "stop", "--time=5", *daemons)
        assert [inspect(daemon)["State"]["ExitCode"] for daemon in daemons] == [0, 0]

        stack.compose("down")
        stack.compose("up", "-d")
        assert stack.results(stack.submit_demo()).bytes == expected
        assert stack.results(first).bytes == expected

        home = tmp_path / "home"
        home.mkdir()
        shutil.copy(ROOT / "deploy/compose/join.yaml", home)
        shutil.copy(demo.data, home / "data.csv")
        issue = "netfed certs issue /authority --role site --name oslo --out /home/tls"
        issue += " && chown 7400 /home/tls/*"
        mounts = [f"-v={stack.name}_authority:/authority", f"-v={home}:/home"]
        shell("docker", "run", "--rm", "--user=root", *mounts, image, "sh", "-c", issue)
        registry = inspect(stack.container("registry"))["NetworkSettings"]["Networks"]
        [(network, place)] = registry.items()
        variables = {
            "SITE": "oslo",
            "REGISTRY": f"{place['IPAddress']}:7400",
            "ADVERTISE": "oslo:7401",
        }
        with Stack(
            image, home, home / "join.yaml", **variables, PORT=f"127.0.0.1:{free_port()}"
        ) as joiner:
            joiner.command += ["-f", ROOT / "deploy/compose/open-port.yaml"]
            joiner.compose("up", "-d")
            shell("docker", "network", "connect", network, joiner.container("site"))
            wait_until(lambda: "oslo:7401" in stack.cli("sites"))

            # A table that is replaced by renaming, as most programs save one, is seen at once.
            (home / "g.csv").write_text("source,target\nown\n")
            (home / "job.yaml").write_text("graph: g.csv\nlabel: y\ngtv: {lambda: 1}")
            write_rows(home / "new.csv", [["node", "y"], *[["own", 1]] * 7]).rename(
                home / "data.csv"
            )
            assert (
                stack.results(stack.cli("submit", home / "job.yaml", "--wait")).summary["rows"] == 7
            )


def test_kubernetes_manifests_fit_the_schemas_and_start_the_right_site(tmp_path):
    manifests = list(yaml.safe_load_all(shell("kubectl", "kustomize", ROOT / "deploy/kubernetes")))
    assert (
        sorted(m["kind"] for m in manifests)
        == ["ConfigMap"] + ["Service"] * 2 + ["StatefulSet"] * 2
    )
    for manifest in manifests:
        validate(manifest, "1.32", strict=True)

    [sites] = (m for m in manifests if m["metadata"]["name"] == "netfed-site")
    script = sites["spec"]["template"]["spec"]["containers"][0]["command"][-1]
    script = "HOSTNAME=netfed-site-2\n" + script.replace("$$", "$").replace("exec", "echo")
    printed = subprocess.run(["bash", "-c", script], capture_output=True, text=True).stdout
    assert "--site site-3 --dataset /shards/site-3.csv" in printed
