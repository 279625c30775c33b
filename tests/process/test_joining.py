"""A registry that holds the authority: tokens, renewal and revocation."""

import base64
import hashlib
import re
import shutil
import stat
import subprocess
import time

import grpc
import pytest
from netfed.v1 import joining_pb2, joining_pb2_grpc

from tests.driver.programs import netfed, wait_until
from tests.process.calls import channel_to, outcome
from tests.process.outside_authority import openssl
from tests.process.test_access import RULES
from tests.process.wiretap import Wiretap


class Hub:
    def __init__(self, federation, *arguments):
        self.federation = federation
        self.authority = federation.folder / "authority"
        self.address = federation.address
        flags = ["--listen", self.address, "--authority", self.authority, *arguments]
        self.daemon = federation.launch("netfed-registry", *flags)
        self.daemon.wait_for("listening")

    def operate(self, *arguments, **options):
        return netfed(*arguments, "--state", self.daemon.state, **options)

    def invite(self, name, *arguments, role="submitter", address="", **options):
        flags = [f"--role={role}", f"--name={name}", "--registry", address or self.address]
        return self.operate("invite", *flags, *arguments, **options).stdout.strip()

    def join(self, name, *arguments, role="submitter"):
        folder = self.federation.folder / f"{name}-{len(arguments)}"
        netfed("join", self.invite(name, *arguments, role=role), "--out", folder)
        return folder

    def start_site(self, folder, table):
        site = self.federation.launch("netfed-node", "--tls", folder, "--dataset", table)
        site.wait_for("registered")
        return site


@pytest.fixture
def hub(federation):
    return Hub(federation)


def refusal(token, folder, code=2):
    error = netfed("join", token, "--out", folder, code=code).stderr
    assert not (folder / "cert.pem").exists()
    return error


def forged(token, **fields):
    """The token with other contents, and a checksum that fits them."""
    packed = base64.urlsafe_b64decode(token.removeprefix("netfed1-") + "==")
    message = joining_pb2.Token.FromString(packed[:-4])
    message.MergeFrom(joining_pb2.Token(**fields))
    packed = message.SerializeToString()
    packed += hashlib.sha256(packed).digest()[:4]
    return "netfed1-" + base64.urlsafe_b64encode(packed).decode().rstrip("=")


def test_those_who_have_joined_need_nothing_but_their_folder(hub, sample, tmp_path):
    for name, table in zip("ab", sample.split(2), strict=True):
        hub.start_site(hub.join(name, role="site"), table)
    ada = hub.join("ada")
    job = netfed("submit", sample.job, "--wait", "--tls", ada).stdout.strip()
    netfed("results", job, "--tls", ada, "--out", tmp_path / "results")
    assert (tmp_path / "results/models.csv").read_bytes() == sample.run(tmp_path / "run").bytes

    assert {p.name for p in ada.iterdir()} == {"ca.pem", "cert.pem", "key.pem", "join.json"}
    assert stat.S_IMODE((ada / "key.pem").stat().st_mode) == 0o600
    key = (ada / "key.pem").read_bytes().splitlines()[2]
    assert not any(key in p.read_bytes() for p in hub.authority.rglob("*") if p.is_file())
    assert [entry["who"] for entry in hub.daemon.audit("joined")][-1] == 'submitter "ada"'


def test_token_is_good_once_and_outlives_a_restart(hub, tmp_path):
    token = hub.invite("ada")
    files = [*hub.authority.glob("invitations*"), hub.daemon.state / "audit.jsonl"]
    assert not any(token[-30:].encode() in path.read_bytes() for path in files)
    hub.daemon.restart()
    hub.daemon.wait_for("listening")
    netfed("join", "-", "--out", tmp_path / "ada", input=f"{token[:70]}\n{token[70:]}\n")
    assert "has been used" in refusal(token, tmp_path / "eve")
    netfed("join", token, "--out", tmp_path / "ada")
    netfed("jobs", "--tls", tmp_path / "ada")


def test_token_is_good_for_a_week_and_no_longer_than_it_says(hub, tmp_path):
    week = time.strftime("%Y-%m-%d", time.gmtime(time.time() + 7 * 86400))
    hub.invite("bob")
    assert hub.daemon.audit("invited")[0]["until"] >= week
    token = hub.invite("ada", "--days=0.00001")
    made = time.time()
    wait_until(lambda: time.time() > made + 2.1)
    assert "expired on" in refusal(token, tmp_path / "ada")


def test_altered_token_is_refused_and_leaves_the_real_one_good(hub, tmp_path):
    token = hub.invite("ada", role="viewer")
    for at in [*range(0, len(token), 7), len(token) - 1]:
        altered = token[:at] + ("A" if token[at] != "A" else "B") + token[at + 1 :]
        assert "token" in refusal(altered, tmp_path / "eve")
    assert "cut short" in refusal(token[:-9], tmp_path / "eve")
    for fields in [{"role": "submitter"}, {"name": "bob"}, {"secret": bytes(16)}]:
        assert "does not know the token" in refusal(forged(token, **fields), tmp_path / "eve")
    assert not (tmp_path / "eve").exists()
    netfed("join", token, "--out", tmp_path / "ada")


def test_token_goes_to_no_one_but_its_registry(hub, federation, tiny, tmp_path):
    address = federation.reserve_address()
    other = federation.launch("netfed-registry", "--listen", address, "--authority", tmp_path / "o")
    other.wait_for("listening")
    assert "another authority" in refusal(hub.invite("ada", address=address), tmp_path / "ada")
    assert other.audit("join_refused") == []

    flags = ["--tls", hub.join("a", role="site"), "--dataset", tiny / "t.csv"]
    site = federation.launch("netfed-node", *flags, "--listen=127.0.0.1:0")
    token = hub.invite("ada", address=site.wait_for("listening on "))
    assert "no registry" in refusal(token, tmp_path / "ada", code=4)


class Deaf(Wiretap):
    """Drops the connection on which the registry's answer would come, once it has signed."""

    def __init__(self, hub):
        super().__init__(hub.address)
        self.has_signed = lambda: any(hub.authority.glob("issued/*.pem"))

    def copy(self, source, sink, _record):
        with source, sink:
            try:
                while (data := source.recv(65536)) and not self.has_signed():
                    sink.sendall(data)
                sink.shutdown(2)
            except OSError:
                pass


def test_lost_reply_does_not_burn_the_token(hub, tmp_path):
    with Deaf(hub) as line:
        token = hub.invite("ada", address=line.address)
        assert "give the same command again" in refusal(token, tmp_path / "ada", code=4)
        assert len(hub.daemon.audit("joined")) == 1
        line.has_signed = lambda: False
        assert "has been used" in refusal(token, tmp_path / "eve")
        netfed("join", token, "--out", tmp_path / "ada")
        netfed("jobs", "--tls", tmp_path / "ada")


def test_name_in_use_is_replaced_only_on_request(hub, tmp_path):
    spare = hub.invite("ada")
    first = hub.join("ada")
    assert "withdrawn" in refusal(spare, tmp_path / "eve")
    flags = ["--role=submitter", "--name=ada", "--registry", hub.address]
    assert "--replace" in hub.operate("invite", *flags, code=2).stderr
    token = hub.invite("ada", "--replace")
    netfed("jobs", "--tls", first)
    netfed("join", token, "--out", tmp_path / "second")
    netfed("jobs", "--tls", tmp_path / "second")
    assert "revoked" in netfed("jobs", "--tls", first, code=2).stderr
    assert "belongs to" in netfed("join", hub.invite("bob"), "--out", first, code=2).stderr


def test_joining_destroys_no_key(hub, tmp_path):
    netfed("certs", "request", "--role=submitter", "--name=ada", "--out", tmp_path / "asked")
    assert "holds a key" in refusal(hub.invite("ada"), tmp_path / "asked")
    ada = hub.join("ada")
    elsewhere = forged(hub.invite("ada", "--replace"), authority=bytes(32))
    assert "from another authority" in netfed("join", elsewhere, "--out", ada, code=2).stderr


def test_revoking_cuts_off_a_site_and_withdraws_tokens(hub, tiny, tmp_path):
    sites = [hub.start_site(hub.join(name, role="site"), tiny / "t.csv") for name in "ab"]
    ada = hub.join("ada")
    token = hub.invite("a", "--replace", role="site")
    assert "1 certificate and 1 token" in hub.operate("revoke", "--name=a").stderr
    wait_until(lambda: "revoked" in netfed("sites", "--tls", ada).stderr)
    assert "lost the registry" not in sites[1].log
    assert "withdrawn" in refusal(token, tmp_path / "eve")
    assert "no valid certificate" in hub.operate("revoke", "--name=a", code=2).stderr
    hub.start_site(hub.join("a", "--days=1", role="site"), tiny / "t.csv")


def is_valid(certificate):
    check = ["openssl", "x509", "-checkend", "0", "-noout", "-in", certificate]
    return subprocess.run(check, capture_output=True).returncode == 0


def test_certificates_renew_themselves(federation, tiny, tmp_path):
    hub = Hub(federation, "--certificate-days=0.00015")
    oslo, ada = hub.join("oslo", role="site"), hub.join("ada")
    first = shutil.copytree(ada, tmp_path / "first")
    given = (oslo / "cert.pem").read_bytes()
    site = hub.start_site(oslo, tiny / "t.csv")
    wait_until(lambda: netfed("sites", "--tls", ada) and not is_valid(first / "cert.pem"))
    assert "expired" in netfed("sites", "--tls", first, code=2).stderr
    assert (oslo / "cert.pem").read_bytes() == given
    assert (ada / "key.pem").read_bytes() == (first / "key.pem").read_bytes()

    site.restart()
    site.wait_for("registered")
    hub.operate("revoke", "--name=ada")
    assert "revoked" in netfed("sites", "--tls", ada, code=2).stderr


def test_certificate_that_was_issued_by_hand_is_not_renewed(hub, tmp_path):
    flags = ["--role=viewer", "--name=guest", "--days=1", "--out", tmp_path / "guest"]
    netfed("certs", "issue", hub.authority, *flags)
    with channel_to(hub.address, hub.authority, tmp_path / "guest") as channel:
        assert outcome(channel, "/netfed.v1.RegistryService/ListJobs", [b""]) == "OK"
        assert outcome(channel, "/netfed.v1.JoinService/Renew", [b""]) == "PERMISSION_DENIED"


def test_caller_without_a_certificate_can_only_try_tokens_and_not_many(hub):
    others = [f"/netfed.v1.{method}" for method in RULES if method != "JoinService/Join"]
    others += ["/grpc.health.v1.Health/Check", "/netfed.v1.JoinService/Join/../Renew"]
    others += ["/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo"]
    with channel_to(hub.address, hub.authority) as channel:
        assert {outcome(channel, method, [b""]) for method in others} == {"UNAUTHENTICATED"}
        began, codes = time.monotonic(), []
        for guess in range(100):
            with pytest.raises(grpc.RpcError) as error:
                joining_pb2_grpc.JoinServiceStub(channel).Join(
                    joining_pb2.JoinRequest(token=str(guess))
                )
            codes.append(error.value.code().name)
        assert 10 <= codes.count("PERMISSION_DENIED") <= 11 + time.monotonic() - began
        assert set(codes) == {"PERMISSION_DENIED", "RESOURCE_EXHAUSTED"}
    assert len(hub.daemon.audit("join_refused")) < 5


def test_mistakes_in_setting_up_name_a_way_out(secure, tmp_path):
    state = ["--state", secure.start_registry().state]
    invite = ["invite", *state, "--role=site", "--name=a", "--registry", secure.address]
    assert "--authority" in netfed(*invite, code=2).stderr
    start = ["--listen=127.0.0.1:0", "--state", tmp_path / "state", "--authority"]
    for arguments, words in [
        ([tmp_path / "new", "--insecure"], "in place of --tls"),
        ([secure.credentials("registry", "hub")], "give it with --tls"),
    ]:
        assert words in netfed(*start, *arguments, program="netfed-registry", code=2).stderr
    assert "--registry is required" in netfed("jobs", "--insecure", code=2).stderr


def test_a_registry_replaces_its_certificate_if_a_fast_clock_has_dated_it_ahead(federation):
    hub = Hub(federation)
    ada = hub.join("ada")
    hub.daemon.kill()
    (hub.authority / "index").touch()
    (hub.authority / "settings").write_text(
        "[ca]\ndefault_ca = own\n[own]\ndatabase = index\nserial = serial\n"
        "default_md = sha256\npolicy = any\n[any]\n"
    )
    subject = "/O=netfed invitation/OU=registry/CN=registry"
    openssl(
        "req", "-new", "-key", "key.pem", "-subj", subject, "-out", "request", folder=hub.authority
    )
    openssl(
        *["ca", "-batch", "-notext", "-config", "settings", "-preserveDN", "-rand_serial"],
        *["-cert", "ca.pem", "-keyfile", "ca-key.pem", "-outdir", ".", "-in", "request"],
        *["-startdate", "20900101000000Z", "-enddate", "20910101000000Z", "-out", "cert.pem"],
        folder=hub.authority,
    )
    hub.daemon.start()
    hub.daemon.wait_for("listening")
    assert netfed("sites", "--tls", ada, "--json").stdout.strip() == "[]"


def test_site_gets_a_policy_that_asks_and_keeps_its_edits(hub, tmp_path):
    token = hub.invite("oslo", role="site")
    policy = tmp_path / "oslo/policy.yaml"
    assert f"--policy {policy}" in netfed("join", token, "--out", policy.parent).stderr
    # Each of its examples is a rule that works.
    edited = re.sub(r"(?m)^# (\w+: )", r"\1", policy.read_text())
    policy.write_text(edited)
    netfed("join", token, "--out", policy.parent)
    assert policy.read_text() == edited
    (tmp_path / "t.csv").write_text("age,outcome\n1,2\n")
    flags = ["--tls", policy.parent, "--policy", policy, "--dataset", tmp_path / "t.csv"]
    site = hub.federation.launch("netfed-node", *flags)
    site.wait_for("registered")
    rules = site.audit("policy_loaded")[0]["policy"]
    assert (rules["findings"], rules["approval"]) == ("ask", "manual")
