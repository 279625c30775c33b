"""A site that kept its models and renewed its certificate, with both daemons' audit logs."""

import shutil

from tests.driver.federation import Federation
from tests.driver.programs import ENDLESS, Sample, netfed, wait_until
from tests.state import folders
from tests.state.results import add_predictions


def record(out, scratch):
    out.mkdir()
    sample = Sample(scratch / "logs", "multilevel", "--nodes=4", "--rows=40", "--features=1")
    table = shutil.copy(sample.data, out / "a.csv")
    (scratch / "plain.yaml").write_text("label: y")
    (scratch / "policy.yaml").write_text("export_models: false")
    authority = scratch / "logs/authority"
    with Federation(scratch / "logs/federation") as federation:
        flags = ["--listen", federation.address, "--authority", authority]
        registry = federation.launch("netfed-registry", *flags, "--certificate-days=0.0004")
        registry.wait_for("listening")
        for role, name in [("site", "a"), ("submitter", "ada"), ("viewer", "gone")]:
            flags = ["--state", registry.state, "--registry", federation.address]
            token = netfed("invite", *flags, "--role", role, "--name", name).stdout.strip()
            netfed("join", token, "--out", scratch / "logs" / name)
        netfed("revoke", "--name=gone", "--state", registry.state)
        flags = ["--tls", scratch / "logs/a", "--dataset", table]
        site = federation.launch("netfed-node", *flags, "--policy", scratch / "policy.yaml")
        site.wait_for("registered")

        def submit(*keys):
            flags = ["--tls", scratch / "logs/ada", *keys]
            return netfed("submit", scratch / "plain.yaml", *flags).stdout.strip()

        kept = submit("--set=name=kept", "--set=gtv.lambda=1", "--wait")
        (scratch / "policy.yaml").write_text("export_models: true")
        wait_until(lambda: site.audit("policy_changed") and (site.state / "renewed.pem").exists())
        submit("--set=name=curves", "--set=multilevel={curves: all, folds: 2}", *ENDLESS)
        wait_until(lambda: len(list(site.state.glob("work/*.checkpoint"))) >= 2)
    for name, daemon in {"registry": registry, "a": site}.items():
        folders.save(daemon.state, out / name)
        shutil.copy(daemon.state / "audit.jsonl", out / name)
    shutil.copy(site.state / "renewed.pem", out / "a")
    shutil.copytree(
        authority, out / "authority", ignore=shutil.ignore_patterns("*key.pem", "*.db*")
    )
    add_predictions(out / "a/results" / kept, sample.data)
