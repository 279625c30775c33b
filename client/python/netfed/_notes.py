"""What `fit` decided, as a results folder keeps it."""

import json

from netfed._errors import InputError
from netfed._notices import message_of


def notes_in(files: dict[str, bytes]) -> list[str]:
    if "notes.json" not in files:
        return _notes_of_older_folder(files.get("report.html", b""))
    try:
        stored = json.loads(files["notes.json"])
        if stored["version"] == 1:
            return [message_of(note) for note in stored["notes"]]
    except (KeyError, TypeError, ValueError):
        pass
    raise InputError("notes.json is damaged, or from a later netfed; upgrade, or delete it")


def _notes_of_older_folder(report: bytes) -> list[str]:
    """Version 0.2.0 kept them only among its report's data, and 0.1.0 kept none."""
    data = report.partition(b'<script type="application/json" id="data">')[2].partition(b"<")[0]
    try:
        return list(json.loads(data)["own"]["notes"])
    except (KeyError, ValueError):
        return []
