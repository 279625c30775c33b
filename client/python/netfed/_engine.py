"""Runs the command line, and turns what it says into statuses, warnings and errors."""

import contextlib
import functools
import json
import os
import subprocess
import tempfile
import threading
from collections.abc import Generator, Iterable, Sequence
from pathlib import Path
from typing import IO, Any

from netfed._errors import (
    ConvergenceWarning,
    Error,
    InputError,
    JobError,
    UnreachableError,
    warn,
)
from netfed._notices import message_of
from netfed._programs import path_of

Status = dict[str, Any]

# The name of the file that a frame is written to, as messages and the report show it.
FRAME = "the data frame"

_ERRORS: dict[int, type[Error]] = {2: InputError, 4: UnreachableError}
_OUT_OF_ROUNDS = 3
_SECONDS_TO_END = 2


class Command:
    """One run of `netfed`, with its working directory in `folder`, and a short `text` as input."""

    def __init__(
        self, arguments: Sequence[object], folder: Path | None = None, text: str = ""
    ) -> None:
        self._arguments = [str(argument) for argument in arguments]
        self._folder = folder
        self._text = text
        self._error = ""
        self._other_output = ""  # Its last line that is no JSON, such as one on a wrong flag.
        self.notes: list[str] = []

    def output(self, or_refusal: bool = False) -> bytes:
        """Runs it to its end, and gives its standard output, which may also explain a refusal."""
        with tempfile.TemporaryFile() as file:
            try:
                for _ in self.statuses(stdout=file):
                    pass
            except InputError:
                if not or_refusal or os.fstat(file.fileno()).st_size == 0:
                    raise
            file.seek(0)
            return file.read()

    def json(self, or_refusal: bool = False) -> Any:
        return json.loads(self.output(or_refusal))

    def statuses(
        self, stdout: IO[bytes] | None = None, timeout: float | None = None
    ) -> Generator[Status, None, None]:
        """Runs it, and yields each status that it prints. It is ended if the caller stops early."""
        process = subprocess.Popen(
            [path_of("netfed"), "--progress=json", *self._arguments],
            cwd=self._folder,
            stdin=subprocess.PIPE,
            stdout=stdout or subprocess.PIPE,
            stderr=subprocess.PIPE if stdout else subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
        )
        timer = threading.Timer(timeout or 0, process.kill)
        with process:
            try:
                if process.stdin:
                    with contextlib.suppress(BrokenPipeError), process.stdin:
                        process.stdin.write(self._text)
                if timeout is not None:
                    timer.start()
                yield from self._sort(process.stdout or process.stderr or [])
                code = process.wait()
            finally:
                timer.cancel()
                _end(process)
        if code < 0 and timeout is not None:
            raise TimeoutError(f"the job had not ended after {timeout} s, and goes on")
        self._conclude(code)

    def _sort(self, lines: Iterable[str]) -> Generator[Status, None, None]:
        for line in lines:
            if not (line.startswith(('{"job_id":', '{"kind":')) and line.endswith("}\n")):
                self._other_output = line.strip() or self._other_output
            elif "kind" not in (event := json.loads(line)):
                yield event
            else:
                self._take(event["kind"], message_of(event))

    def _take(self, kind: str, message: str) -> None:
        for scratch in (f"{self._folder}/results/", f"{self._folder}/") if self._folder else ():
            message = message.replace(scratch, "")
        if kind == "warning":
            warn(message)
        elif kind == "note":
            self.notes.append(message)
        elif kind == "error":
            self._error = message.removeprefix("job:1: ")

    def _conclude(self, code: int) -> None:
        if code == 0:
            return
        message = self._error or self._other_output
        if code == _OUT_OF_ROUNDS:
            warn(message, ConvergenceWarning)
        elif code < 0:
            raise JobError(f"netfed was ended by signal {-code}, perhaps for lack of memory")
        else:
            raise _ERRORS.get(code, JobError)(message)


@functools.cache
def losses() -> dict[str, dict[str, Any]]:
    """What the engine tells of each loss, by its name in predictor.json."""
    return dict(Command(["--describe=losses"]).json())


def _end(process: "subprocess.Popen[str]") -> None:
    """Told to stop, netfed ends its daemons. Killed, it takes them with it."""
    try:
        process.terminate()
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(_SECONDS_TO_END)
    finally:
        process.kill()
        process.wait()
