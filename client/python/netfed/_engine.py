"""Runs the command line, and turns what it says into statuses, warnings and errors."""

import contextlib
import json
import os
import re
import subprocess
import tempfile
import threading
from collections.abc import Generator, Iterable, Sequence
from pathlib import Path
from typing import IO, Any

from netfed._advice import as_keywords
from netfed._errors import (
    ConvergenceWarning,
    Error,
    InputError,
    JobError,
    UnreachableError,
    warn,
)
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
        self.lines: list[str] = []  # What it has said, apart from statuses and warnings.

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
            [path_of("netfed"), *self._arguments],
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
        scratch = (f"{self._folder}/results/", f"{self._folder}/") if self._folder else ()
        for line in lines:
            for prefix in scratch:
                line = line.replace(prefix, "")
            if line.startswith('{"job_id":') and line.endswith("}\n"):
                yield json.loads(line)
            elif line.startswith("warning: "):
                warn(_in_frame(as_keywords(line.removeprefix("warning: ").rstrip())))
            elif line.strip():
                self.lines.append(_in_frame(as_keywords(line.rstrip())))

    def _conclude(self, code: int) -> None:
        if code == 0:
            return
        own = [line for line in self.lines if re.match(r"netfed: |job \w+ (?!converged)", line)]
        message = (own or self.lines or [""])[-1].removeprefix("netfed: ").removeprefix("job:1: ")
        if code == _OUT_OF_ROUNDS:
            warn(message, ConvergenceWarning)
        elif code < 0:
            raise JobError(f"netfed was ended by signal {-code}, perhaps for lack of memory")
        else:
            raise _ERRORS.get(code, JobError)(message)


def _in_frame(message: str) -> str:
    """Turns a line of the frame's file into the position of its row."""

    def position(found: re.Match[str]) -> str:
        line = int(found[1])
        return FRAME if line == 1 else f"row {line - 2} of {FRAME}"

    return re.sub(f"{FRAME}:(\\d+)", position, message)


def _end(process: "subprocess.Popen[str]") -> None:
    """Told to stop, netfed ends its daemons. Killed, it takes them with it."""
    try:
        process.terminate()
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(_SECONDS_TO_END)
    finally:
        process.kill()
        process.wait()
