"""A PostgreSQL server of Debian's, on loopback."""

import json
import os
import shutil
import signal
import socket
import subprocess
import tempfile
from pathlib import Path
from typing import Self

from tests.driver.programs import wait_until

PASSWORD = "s3cr;et}ü=word"


class Postgres:
    def __init__(self) -> None:
        self.programs = max(Path("/usr/lib/postgresql").glob("*/bin/postgres")).parent
        # The server refuses to run as root.
        self.user = "nobody" if os.geteuid() == 0 else None
        self.folder = Path(tempfile.mkdtemp())
        (self.folder / "password").write_text(f"{PASSWORD}\n")
        if self.user:
            shutil.chown(self.folder, self.user)
        # While this is bound, no other program is given the port by chance.
        self.reservation = socket.socket()
        self.reservation.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self.reservation.bind(("127.0.0.1", 0))
        self.port = self.reservation.getsockname()[1]
        flags = ["-Ustudy", "--pwfile=password", "--auth=md5", "-EUTF8", "--locale=C", "--no-sync"]
        subprocess.run(
            [self.programs / "initdb", *flags, "data"],
            cwd=self.folder,
            user=self.user,
            check=True,
            capture_output=True,
        )
        self.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
        self.reservation.close()
        shutil.rmtree(self.folder)

    def start(self) -> None:
        flags = ["-Ddata", "-F", "-h127.0.0.1", f"-p{self.port}", "-k", ""]
        self.process = subprocess.Popen(
            [self.programs / "postgres", *flags],
            cwd=self.folder,
            user=self.user,
            stderr=subprocess.DEVNULL,
        )
        is_ready = [str(self.programs / "pg_isready"), "-q", "-h127.0.0.1", f"-p{self.port}"]
        wait_until(lambda: subprocess.run(is_ready).returncode == 0)

    def stop(self) -> None:
        """Cuts all connections."""
        self.process.send_signal(signal.SIGINT)
        self.process.wait()

    def sql(self, text: str) -> str:
        address = f"host=127.0.0.1 port={self.port} user=study dbname=postgres"
        done = subprocess.run(
            [self.programs / "psql", "-XAtq", "-vON_ERROR_STOP=1", address],
            input=text,
            env={"PGPASSWORD": PASSWORD, "PGCLIENTENCODING": "UTF8"},
            capture_output=True,
            encoding="utf-8",
        )
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()

    def load(self, name: str, table: Path, types: dict[str, str]) -> None:
        columns = ", ".join(f'"{column}" {kind}' for column, kind in types.items())
        self.sql(f"CREATE TABLE {name} ({columns});\n\\copy {name} FROM '{table}' CSV HEADER\n")

    def source(self, path: Path, query: str, **keys: object) -> Path:
        """Writes a file NAME.sql.yaml."""
        odbc = f"Server=127.0.0.1;Port={self.port};Database=postgres;Uid=study"
        usual = {
            "odbc": f"Driver=PostgreSQL Unicode;{odbc}",
            "password_file": str(self.folder / "password"),
        }
        path.write_text(json.dumps(usual | {"query": query} | keys, ensure_ascii=False), "utf-8")
        return path
