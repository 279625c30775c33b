"""A registry that invites, and a site with a privacy budget whose owner approves each job."""

import json
import shutil

import numpy as np

from tests.driver.federation import Federation
from tests.driver.files import write_columns
from tests.driver.programs import ENDLESS, netfed, wait_until
from tests.state import folders

POLICY = "approval: manual\nprivacy: {epsilon: 8, delta: 1e-6}\n"
JOB = "label: y\nfeatures: [x]\nloss: logistic\nranges: {x: [-4, 4]}\n"
PRIVATE = "--set=privacy={epsilon: 2, delta: 1e-6}"


def record(out, scratch):
    out.mkdir()
    random = np.random.default_rng(0)
    x = random.normal(size=100).round(1)
    table = write_columns(scratch / "a.csv", {"x": x, "y": (x > random.logistic(size=100)) * 1})
    shutil.copy(table, out)
    (out / "policy.yaml").write_text(POLICY)
    (scratch / "job.yaml").write_text(JOB)
    authority = scratch / "authority"
    with Federation(scratch / "study") as federation:
        flags = ["--listen", federation.address, "--authority", authority]
        registry = federation.launch("netfed-registry", *flags)
        registry.wait_for("listening")

        def invite(role, name):
            flags = ["--state", registry.state, "--registry", federation.address]
            return netfed("invite", *flags, "--role", role, "--name", name).stdout.strip()

        for role, name in [("site", "a"), ("submitter", "ada")]:
            netfed("join", invite(role, name), "--out", scratch / name)
        # It is of no use, as the authority's key is not kept.
        (out / "unused.token").write_text(invite("viewer", "late"))
        flags = ["--tls", scratch / "a", "--dataset", table, "--policy", out / "policy.yaml"]
        site = federation.launch("netfed-node", *flags)
        site.wait_for("registered")

        def own(*arguments):
            return netfed("owner", *arguments, "--state", site.state).stdout

        def ask(name, *keys):
            flags = ["--tls", scratch / "ada", f"--set=name={name}", PRIVATE, *keys]
            job = netfed("submit", scratch / "job.yaml", *flags).stdout.strip()
            wait_until(lambda: job in own("jobs"))
            return job

        running = ask("running", "--set=gtv.lambda=1", *ENDLESS)
        own("approve", running)
        wait_until(lambda: len(list(site.state.glob("work/*.checkpoint"))) >= 2)
        own("refuse", ask("refused"))
        ask("waiting")
        (out / "budget.json").write_text(json.dumps(json.loads(own("budget", "--json"))))
    shutil.copy(scratch / "a/join.json", out)
    shutil.copy(folders.compact(authority / "invitations.db"), out)
    folders.save(registry.state, out / "registry")
    folders.save(site.state, out / "a")
