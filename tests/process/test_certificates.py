"""Renewals that go wrong, revocation along chains, and the causes that refusals name."""

import shutil

import pytest

from tests.driver.files import write_rows
from tests.driver.programs import netfed, wait_until
from tests.process.outside_authority import OutsideAuthority, openssl


def start_registry(federation, credentials):
    federation.registry = federation.launch(
        "netfed-registry", "--listen", federation.address, "--tls", credentials
    )
    federation.registry.wait_for("listening on ")
    return federation.registry


def ask(federation, credentials, code=None):
    return netfed("jobs", "--registry", federation.address, "--tls", credentials, code=code)


def test_every_bad_renewal_leaves_the_old_certificate_at_work(secure, tmp_path):
    registry = secure.start_registry()
    folder = secure.credentials("registry", "hub")
    good = {path.name: path.read_bytes() for path in folder.iterdir()}
    site = secure.credentials("site", "a")
    outsider = OutsideAuthority(tmp_path, "Other").issue(tmp_path / "other", "registry", "hub")

    def files_of(source):
        return {name: (source / name).read_bytes() for name in ("cert.pem", "key.pem")}

    for files, cause in [
        ({"cert.pem": b""}, "cert.pem: it holds no certificate"),
        (
            {"ca.pem": good["ca.pem"] + good["ca.pem"][:200]},
            "ca.pem: a certificate in it is damaged",
        ),
        ({"key.pem": good["key.pem"][:90]}, "key.pem: the key is not in PEM form"),
        ({"key.pem": (site / "key.pem").read_bytes()}, "does not belong"),
        (files_of(site), 'that of site "a", but this is a registry'),
        (files_of(outsider), 'from another authority, "Other"'),
        ({"crl.pem": b"-----BEGIN X509 CRL-----\nMII"}, "crl.pem: its revocation list is damaged"),
    ]:
        for name, text in (good | files).items():
            (folder / name).write_bytes(text)
        wait_until(lambda cause=cause: cause in registry.log)
        secure.cli("jobs")
    assert "has a new certificate" not in registry.log

    # A damaged list does not stand in the way of a good renewal.
    netfed("certs", "issue", secure.authority, "--role=registry", "--name=hub", "--out", folder)
    wait_until(lambda: "has a new certificate" in registry.log)


@pytest.mark.parametrize("place", ["inside", "beside"])
def test_credentials_in_one_file_can_revoke(place, secure, tmp_path):
    folder, ada = secure.credentials("registry", "hub"), secure.credentials("submitter", "ada")
    bundle = tmp_path / "hub.pem"
    bundle.write_text(
        "".join((folder / f"{name}.pem").read_text() for name in ("cert", "ca", "key"))
    )
    start_registry(secure, bundle)
    ask(secure, ada, code=0)
    netfed("certs", "revoke", secure.authority, "--name=ada")
    with open(bundle if place == "inside" else tmp_path / "crl.pem", "a") as file:
        file.write((secure.authority / "crl.pem").read_text())
    wait_until(lambda: "is revoked" in ask(secure, ada).stderr)


@pytest.fixture
def trust(tmp_path):
    """A root with the authorities `servers` and `people` below it, and `staff` below `people`."""
    root = OutsideAuthority(tmp_path, "root")
    people = OutsideAuthority(tmp_path, "people", root)
    return {
        "root": root,
        "people": people,
        "servers": OutsideAuthority(tmp_path, "servers", root),
        "staff": OutsideAuthority(tmp_path, "staff", people),
    }


@pytest.mark.parametrize(
    ("signer", "revoked"), [("root", "people"), ("people", "staff"), ("staff", "ada")]
)
def test_revocation_counts_at_every_level_and_cannot_be_undone(
    signer, revoked, trust, federation, tmp_path
):
    hub = trust["servers"].issue(tmp_path / "hub", "registry", "hub")
    ada = trust["staff"].issue(tmp_path / "ada", "submitter", "ada")
    bob = trust["servers"].issue(tmp_path / "bob", "submitter", "bob")
    older = trust[signer].revoke(trust[signer].issue(tmp_path / "gone", "viewer", "gone"))
    (hub / "crl.pem").write_text(older)
    registry = start_registry(federation, hub)
    ask(federation, ada, code=0)

    (hub / "crl.pem").write_text(
        trust[signer].revoke(ada if revoked == "ada" else trust[revoked].folder)
    )
    refusal = wait_until(lambda: (done := ask(federation, ada)).returncode and done.stderr)
    assert f'"{revoked}"' in refusal and "is revoked" in refusal
    ask(federation, bob, code=0)

    (hub / "crl.pem").write_text(older + "-----BEGIN X509 CRL-----")
    wait_until(lambda: "damaged" in registry.log)
    ask(federation, ada, code=2)


def test_client_refuses_a_registry_below_a_revoked_authority(trust, federation, tmp_path):
    start_registry(federation, trust["servers"].issue(tmp_path / "hub", "registry", "hub"))
    ada = trust["staff"].issue(tmp_path / "ada", "submitter", "ada")
    trust["root"].revoke(trust["servers"].folder)
    as_der = ["-in", "crl.pem", "-outform", "DER", "-out", ada / "crl.pem"]
    openssl("crl", *as_der, folder=trust["root"].folder)
    assert '"servers", whose own certificate is revoked' in ask(federation, ada, code=4).stderr


def test_forged_list_revokes_nobody_and_a_stale_one_still_does(trust, federation, tmp_path):
    hub = trust["root"].issue(tmp_path / "hub", "registry", "hub")
    ada, bob = (trust["root"].issue(tmp_path / name, "viewer", name) for name in ("ada", "bob"))
    forger = OutsideAuthority(tmp_path / "elsewhere", "root")
    stale = trust["root"].revoke(bob, next_due="20200101000000Z")
    (hub / "crl.pem").write_text(forger.revoke(ada) + stale)
    registry = start_registry(federation, hub)
    ask(federation, ada, code=0)
    assert "is revoked" in ask(federation, bob, code=2).stderr
    wait_until(lambda: "is stale, as a newer one was due on 2020-01-01" in registry.log)
    assert "is not signed by an authority in these files" in registry.log


@pytest.mark.parametrize(
    ("role", "extension", "key", "cause"),
    [
        ("site", "extendedKeyUsage=serverAuth", "rsa:2048", "lacks the key purpose clientAuth"),
        ("registry", "extendedKeyUsage=clientAuth", "rsa:2048", "lacks the key purpose serverAuth"),
        ("site", "keyUsage=digitalSignature", "rsa:1024", "too weak (RSA of 1024 bits)"),
    ],
)
def test_daemon_names_what_is_wrong_with_its_certificate(
    role, extension, key, cause, sample, tmp_path
):
    authority = OutsideAuthority(tmp_path, "root")
    folder = authority.issue(tmp_path / "own", role, "a", extension, key=["-newkey", key])
    flags = ["--ephemeral", "--tls", folder, "--listen=127.0.0.1:0"]
    if role == "site":
        flags += ["--site=a", "--dataset", sample.data, "--registry=127.0.0.1:1"]
    program = "netfed-node" if role == "site" else "netfed-registry"
    assert cause in netfed(*flags, program=program, code=2).stderr


def test_change_of_authority_is_named_and_leaves_no_old_list(secure, tmp_path):
    ada = secure.credentials("submitter", "ada")
    secure.credentials("viewer", "gone")
    netfed("certs", "revoke", secure.authority, "--name=gone")
    hub = secure.credentials("registry", "hub")
    assert (hub / "crl.pem").exists()
    netfed("certs", "init", tmp_path / "new")
    issue = ["certs", "issue", tmp_path / "new", "--role=registry", "--name=hub", "--out", hub]
    assert "was from another authority" in netfed(*issue).stderr
    assert not (hub / "crl.pem").exists()

    secure.start_registry()
    assert "is from another authority" in ask(secure, ada, code=4).stderr
    with open(ada / "ca.pem", "a") as both:
        both.write((tmp_path / "new/ca.pem").read_text())
    assert "it refuses ours, which is from the authority" in ask(secure, ada, code=4).stderr
    shutil.copy(ada / "ca.pem", hub)
    wait_until(lambda: ask(secure, ada).returncode == 0)


def test_issue_tells_of_a_request_in_another_name_and_refuses_a_weak_key(secure, tmp_path):
    netfed("certs", "request", "--role=site", "--name=oslo", "--out", tmp_path)

    def issue(role, name, code=0):
        flags = ["--role", role, "--name", name, "--request", tmp_path / "request.pem"]
        return netfed(
            "certs", "issue", secure.authority, *flags, "--out", tmp_path / "out", code=code
        )

    assert "warning" not in issue("site", "oslo").stderr
    for role, name in [("site", "bergen"), ("submitter", "oslo")]:
        assert f'a request of site "oslo", but its key may now act as {role} "{name}"' in (
            issue(role, name).stderr
        )
    weak = ["-newkey", "rsa:1024", "-nodes", "-keyout", "weak.pem", "-subj", "/CN=oslo"]
    openssl("req", *weak, "-out", "request.pem", folder=tmp_path)
    assert "too weak" in issue("site", "oslo", code=2).stderr


def test_listening_site_refuses_a_renewal_that_no_peer_could_dial(secure, tmp_path):
    authority = OutsideAuthority(tmp_path, "Hospital")
    for role, name in [("registry", "hub"), ("site", "a")]:
        authority.issue(secure.folder / f"{role}-{name.encode().hex()}", role, name)
    secure.start([write_rows(tmp_path / "t.csv", [["node", "y"], ["a", 1]])])
    renewal = authority.issue(tmp_path / "renewal", "site", "a", "extendedKeyUsage=clientAuth")
    for name in ("key.pem", "cert.pem"):
        (secure.credentials("site", "a") / name).write_bytes((renewal / name).read_bytes())
    wait_until(lambda: "serverAuth" in secure.sites["a"].log)
    assert "has a new certificate" not in secure.sites["a"].log
