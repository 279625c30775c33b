"""Copies of daemons' state folders, small enough to keep in the project."""

import re
import shutil
import sqlite3


def compact(database):
    """Moves what its write-ahead log holds into the one file."""
    sqlite3.connect(database).execute("VACUUM").connection.close()
    return database


def save(folder, out):
    for database in folder.glob("*.db"):
        compact(database)
    # No key is kept.
    left_out = shutil.ignore_patterns("*.sock", "lock", "*.jsonl", "*-reserve", "*.pem")
    shutil.copytree(folder, out, ignore=left_out)
    for secret in out.glob("secret"):
        secret.write_text(re.sub("[0-9a-f]{64}", "0" * 64, secret.read_text()))


def restore(federation, registry, *sites):
    """Puts the folders where the federation's next daemons will look for their state."""
    for number, folder in enumerate([registry, *sites]):
        program = "netfed-node" if number else "netfed-registry"
        shutil.copytree(folder, federation.folder / f"{program}-{number}.state")
