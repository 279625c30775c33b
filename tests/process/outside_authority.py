"""Certificates and revocation lists as another organisation makes them, with openssl."""

import shutil
import subprocess

CURVE = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256"]


def openssl(*arguments, folder):
    subprocess.run(["openssl", *map(str, arguments)], cwd=folder, check=True, capture_output=True)


class OutsideAuthority:
    """A root, or with `parent` an authority below another."""

    def __init__(self, folder, name, parent=None):
        self.folder, self.parent = folder / f"authority-{name}", parent
        self.root = parent.root if parent else self
        self.certificate = self.folder / "cert.pem"
        self.make(self.folder, f"/CN={name}", parent, CURVE, "basicConstraints=critical,CA:TRUE")
        (self.folder / "index").touch()
        (self.folder / "settings").write_text(
            "[ca]\ndefault_ca = own\n[own]\ndatabase = index\ndefault_md = sha256\n"
            "certificate = cert.pem\nprivate_key = key.pem\n"
        )

    @staticmethod
    def make(folder, subject, signer, key, *extensions):
        folder.mkdir(parents=True)
        signed = ["-CA", signer.certificate, "-CAkey", signer.folder / "key.pem"] if signer else []
        openssl(
            *["req", "-x509", "-days", 90, "-subj", subject, *signed],
            *[*key, "-nodes", "-keyout", "key.pem", "-out", "cert.pem"],
            *[word for extension in extensions for word in ("-addext", extension)],
            folder=folder,
        )

    def issue(self, folder, role, name, *extensions, key=CURVE):
        """Makes a --tls folder."""
        self.make(
            folder, f"/OU={role}/CN={name}", self, key, "basicConstraints=CA:FALSE", *extensions
        )
        link = self
        while link.parent:
            with open(folder / "cert.pem", "a") as chain:
                chain.write(link.certificate.read_text())
            link = link.parent
        shutil.copy(self.root.certificate, folder / "ca.pem")
        return folder

    def revoke(self, folder, next_due="20900101000000Z"):
        """Revokes the certificate in the folder, and gives the new list."""
        settings = ["ca", "-config", "settings"]
        openssl(*settings, "-revoke", folder / "cert.pem", folder=self.folder)
        due = ["-crl_nextupdate", next_due]
        openssl(*settings, "-gencrl", *due, "-out", "crl.pem", folder=self.folder)
        return (self.folder / "crl.pem").read_text()
