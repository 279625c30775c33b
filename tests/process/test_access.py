"""Who may make which call, against real daemons under TLS."""

import importlib
import shutil
import stat
import subprocess

import grpc
import pytest
from google.protobuf import descriptor_pool
from netfed.v1 import peer_pb2, site_pb2

from tests.driver.federation import Federation
from tests.driver.programs import ENDLESS, ROOT, netfed, started, wait_until
from tests.process.calls import channel_to, outcome
from tests.process.outside_authority import openssl

ROLES = ["registry", "site", "submitter", "viewer"]
READERS = {"submitter", "viewer"}
# Every RPC, and the roles that may call it over the network.
RULES = {
    "RegistryService/SubmitJob": {"submitter"},
    "RegistryService/CheckJob": {"submitter"},
    "RegistryService/DescribeData": {"submitter"},
    "RegistryService/DeleteJob": {"submitter"},
    "RegistryService/GetGraph": {"submitter"},
    "RegistryService/CancelJob": {"submitter"},
    "RegistryService/GetModels": {"submitter"},
    "RegistryService/GetJob": READERS,
    "RegistryService/ListJobs": READERS,
    "RegistryService/WatchJob": READERS,
    "RegistryService/ListSites": READERS,
    "SiteService/Attach": {"site"},
    "SiteService/Relay": {"site"},
    "PeerService/Link": {"site"},
    "JoinService/Join": {"site", *READERS},
    "JoinService/Renew": {"site", *READERS},
    "OwnerService/AppendRows": set(),
    "OwnerService/GetOwnResults": set(),
    "OwnerService/ListOwnJobs": set(),
    "OwnerService/DescribeOwnData": set(),
    "OwnerService/DecideJob": set(),
    "OwnerService/GetBudgets": set(),
    "OperatorService/CancelJob": set(),
    "OperatorService/DeleteJob": set(),
    "OperatorService/ForgetSite": set(),
    "OperatorService/Invite": set(),
    "OperatorService/Revoke": set(),
    "DaemonService/GetHealth": set(),
}
SHUT_OUT = {"UNAVAILABLE", "UNAUTHENTICATED"}


def test_every_rpc_has_a_rule():
    methods = set()
    for proto in ROOT.glob("proto/netfed/v1/*.proto"):
        importlib.import_module(f"netfed.v1.{proto.stem}_pb2")
        file = descriptor_pool.Default().FindFileByName(f"netfed/v1/{proto.name}")
        methods |= {f"{s.name}/{m.name}" for s in file.services_by_name.values() for m in s.methods}
    # No daemon serves this one; see test_own_programs.py.
    assert {m for m in methods if not m.startswith("ModelService/")} == RULES.keys()


def issue_with_openssl(folder, authority, subject, days=30):
    folder.mkdir()
    shutil.copy(authority / "ca.pem", folder)
    key = ["-newkey", "rsa:2048", "-nodes", "-keyout", "key.pem"]
    openssl("req", *key, "-subj", subject, "-out", "request.pem", folder=folder)
    signer = ["-CA", "ca.pem", "-CAkey", authority / "ca-key.pem"]
    openssl(
        "x509",
        "-req",
        "-in",
        "request.pem",
        *signer,
        "-days",
        days,
        "-out",
        "cert.pem",
        folder=folder,
    )
    return folder


def revoke(federation, name):
    netfed("certs", "revoke", federation.authority, "--name", name)
    shutil.copy(federation.authority / "crl.pem", federation.credentials("registry", "hub"))


def test_each_rpc_admits_its_roles_and_no_one_else(secure, sample, tmp_path):
    revoked = [secure.credentials(role, "eve") for role in ROLES]
    revoke(secure, "eve")
    secure.start([sample.data])
    expired = [
        issue_with_openssl(tmp_path / r, secure.authority, f"/OU={r}/CN=old", -1) for r in ROLES
    ]
    with Federation(tmp_path / "other", tls=True) as other:
        foreign = [other.credentials(role, "ada") for role in ROLES]

    for method, allowed in RULES.items():
        at_site = method.startswith(("Peer", "Owner"))
        address = secure.sites["a"].address if at_site else secure.address

        def call(folder, address=address, method=method):
            with channel_to(address, secure.authority, folder) as channel:
                return outcome(channel, f"/netfed.v1.{method}", [b""])

        for role in ROLES:
            code = call(secure.credentials(role, "probe"))
            assert code not in SHUT_OUT
            assert (code not in {"PERMISSION_DENIED", "UNIMPLEMENTED"}) == (role in allowed), (
                method,
                role,
            )
        for folder in [None, *foreign, *expired, *revoked]:
            assert call(folder) in SHUT_OUT, (method, folder)
    assert any(
        "may not call SubmitJob" in e["reason"] for e in secure.registry.audit("call_refused")
    )


def test_site_speaks_only_for_itself(secure, sample):
    secure.start([sample.data])
    for address, method, hello in [
        (secure.address, "SiteService/Attach", site_pb2.SiteMessage(hello={"site": "b"})),
        (
            secure.sites["a"].address,
            "PeerService/Link",
            peer_pb2.PeerMessage(hello={"site": "b", "to_site": "a"}),
        ),
    ]:
        with channel_to(address, secure.authority, secure.credentials("site", "c")) as channel:
            assert (
                outcome(channel, f"/netfed.v1.{method}", [hello.SerializeToString()])
                == "PERMISSION_DENIED"
            )


def test_job_under_tls_gives_the_same_models_and_belongs_to_its_submitter(
    secure, federation, sample
):
    for each in (secure, federation):
        each.start(sample.split(3))
    job = secure.submit(sample.job)
    assert secure.finish(job).bytes == federation.finish(federation.submit(sample.job)).bytes
    for role, name in [("submitter", "bob"), ("viewer", "ada")]:
        assert "ada" in netfed("status", job, *secure.flags(role, name)).stdout
        for command in ("cancel", "delete", "results"):
            assert (
                f'{role} "{name}" may'
                in netfed(command, job, *secure.flags(role, name), code=2).stderr
            )

    site = secure.sites["a"]
    [asked] = site.audit("job_asked")
    assert asked["submitter"] == site.audit("models_sent")[0]["submitter"] == "ada"
    assert (asked["job_id"], asked["spec"]["label"]) == (job, "y")
    assert site.audit("job_admitted")[0]["features"] == ["x1", "x2"]
    sent = [
        e["bytes"] for s in secure.sites.values() for e in s.audit("sent") if e["to"] != "registry"
    ]
    assert sum(sent) == pytest.approx(secure.registry.audit("job_ended")[0]["peer_bytes"], rel=0.2)


def test_revoking_cuts_open_streams_at_the_registry_and_at_peers(secure, sample):
    secure.start(sample.split(2))
    job = secure.submit(sample.job, *ENDLESS)
    with started("watch", job, *secure.flags("viewer", "val")) as watcher:
        assert any(line.startswith("round") for line in watcher.stdout)
        revoke(secure, "val")
        assert watcher.wait() == 2
        assert "is revoked" in watcher.stderr.read()

    with channel_to(
        secure.sites["a"].address, secure.authority, secure.credentials("site", "c")
    ) as channel:
        link = channel.stream_stream("/netfed.v1.PeerService/Link")
        waiting = iter(
            lambda: wait_until(lambda: secure.sites["a"].audit("stream_cut")) and None, None
        )
        hello = peer_pb2.PeerMessage(hello={"site": "c", "to_site": "a"}).SerializeToString()
        answers = link(message for part in ([hello], waiting) for message in part)
        next(answers)
        revoke(secure, "c")
        with pytest.raises(grpc.RpcError):
            next(answers)

    revoke(secure, "b")
    status = secure.wait_for_status(job, lambda status: "is revoked" in status["message"])
    assert status["waiting_for"] == ["b"]
    wait_until(lambda: 'site "b" is revoked; get a new one' in secure.sites["b"].log)
    secure.registry.restart()
    assert 'site "b" is revoked' in secure.cli("sites").stderr


def test_caller_that_keeps_dialling_fills_few_lines_of_the_audit_log(secure):
    revoked = secure.credentials("site", "eve")
    revoke(secure, "eve")
    secure.start_registry()
    for folder in (revoked, secure.credentials("viewer", "val")):
        with channel_to(secure.address, secure.authority, folder) as channel:
            for _ in range(150):
                outcome(channel, "/netfed.v1.SiteService/Attach", [b""])
    assert [entry["count"] for entry in secure.registry.audit("call_refused")] == [1, 10, 100] * 2

    with channel_to(
        secure.address, secure.authority, secure.credentials("viewer", "val")
    ) as channel:
        for number in range(150):
            outcome(channel, f"/netfed.v1.Nothing/Call{number}", [b""])
    assert len(secure.registry.audit("call_refused")) < 40


def test_certificate_is_renewed_without_a_restart_and_warns_before_its_end(secure, tmp_path):
    folder = secure.credentials("registry", "hub")
    renew = ["certs", "issue", secure.authority, "--role=registry", "--name=hub", "--out", folder]
    secure.start_registry()
    netfed(*renew, "--days=5")
    wait_until(lambda: "expires on" in secure.registry.log)
    netfed("certs", "revoke", secure.authority, "--name=hub")
    flags = secure.flags("viewer", "val")
    assert "is revoked" in netfed("jobs", *flags, code=4).stderr
    netfed(*renew)
    wait_until(lambda: netfed("jobs", *flags, code=None).returncode == 0)


def test_another_authoritys_files_work_and_a_request_keeps_the_key_at_home(
    secure, sample, tmp_path
):
    shutil.rmtree(secure.authority)
    secure.authority.mkdir()
    root = ["-newkey", "rsa:2048", "-nodes", "-keyout", "ca-key.pem", "-subj", "/CN=Hospital Trust"]
    openssl("req", "-x509", *root, "-out", "ca.pem", folder=secure.authority)
    issue_with_openssl(
        secure.folder / f"registry-{b'hub'.hex()}", secure.authority, "/O=Trust/OU=registry/CN=hub"
    )
    home, signed = secure.folder / f"site-{b'a'.hex()}", tmp_path / "signed"
    netfed("certs", "request", "--role=site", "--name=a", "--out", home)
    netfed(
        "certs",
        "issue",
        secure.authority,
        "--role=site",
        "--name=a",
        "--request",
        home / "request.pem",
        "--out",
        signed,
    )
    assert not (signed / "key.pem").exists()
    assert stat.S_IMODE((home / "key.pem").stat().st_mode) == 0o600
    shutil.copytree(signed, home, dirs_exist_ok=True)
    secure.start([sample.data])
    assert secure.finish(secure.submit(sample.job)).summary["converged"]


def test_certificate_is_valid_on_a_clock_an_hour_behind(secure):
    folder = secure.credentials("site", "a")
    an_hour_ago = int((folder / "cert.pem").stat().st_mtime) - 3600
    assert (
        subprocess.run(
            ["openssl", "verify", "-attime", str(an_hour_ago), "-CAfile", "ca.pem", "cert.pem"],
            cwd=folder,
        ).returncode
        == 0
    )


def test_daemon_needs_its_own_certificate_or_an_explicit_insecure(secure, sample):
    site = ["--site=a", "--dataset", sample.data, "--registry", secure.address, "--ephemeral"]
    assert "either --tls DIR, or --insecure" in netfed(*site, program="netfed-node", code=2).stderr
    error = netfed(*site, *secure.security("site", "b"), program="netfed-node", code=2).stderr
    assert 'that of site "b", but this is site "a"' in error
