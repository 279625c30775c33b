"""Puts a model of one's own behind a Unix socket."""

import contextlib
import logging
import os
import signal
import socket
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import grpc

from netfed._errors import InputError
from netfed._local_model import LocalModel, SettingError
from netfed._model_service import ModelService
from netfed._node_ids import NodeIds

# Each job of each site has a thread while it lasts.
_MOST_THREADS = 1024
_log = logging.getLogger("netfed")


def serve(model: LocalModel, address: str) -> None:
    """Trains the model for the site beside it, until it is interrupted or told to stop.

    Args:
        model: A `LocalModel`, such as a `netfed.torch.Model`.
        address: unix:PATH, as `netfed-node --model` gets it. Only this user can open the socket.
    """
    if not isinstance(model, LocalModel):
        raise InputError("serve takes a LocalModel; wrap a PyTorch module in netfed.torch.Model")
    if not address.startswith("unix:") or address == "unix:":
        raise InputError(f"{address!r} is no socket; write unix:PATH")
    path = Path(address.removeprefix("unix:"))
    count = len(model.nodes())
    with _until_stopped() as wait, serving(model, path, NodeIds(), _log_failure):
        print(f"serving {count} node{'s' * (count != 1)} at {address}", file=sys.stderr, flush=True)
        wait()


def _log_failure(error: BaseException) -> None:
    if isinstance(error, SettingError):
        _log.warning("refused a job: %s", error)
    else:
        _log.error("the model has failed in a job", exc_info=error)


@contextlib.contextmanager
def _until_stopped() -> Iterator[Callable[[], object]]:
    """A container's first process would else not heed SIGTERM."""
    with contextlib.ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            before = signal.signal(signal.SIGTERM, signal.default_int_handler)
            stack.callback(signal.signal, signal.SIGTERM, before)
        with contextlib.suppress(KeyboardInterrupt):
            yield threading.Event().wait


@contextlib.contextmanager
def _short_path(path: Path) -> Iterator[str]:
    """A socket's address has room for about 100 bytes."""
    descriptor = os.open(path, os.O_PATH)
    try:
        yield f"/proc/self/fd/{descriptor}"
    finally:
        os.close(descriptor)


def _refuse_if_taken(path: Path) -> None:
    if not path.exists():
        return
    if not path.is_socket():
        raise InputError(f"{path} is no socket, and would be replaced; name another path")
    with _short_path(path) as short, socket.socket(socket.AF_UNIX) as probe:
        if probe.connect_ex(short) == 0:
            raise InputError(f"a program serves at {path} already; stop it, or name another path")


@contextlib.contextmanager
def serving(
    model: LocalModel, path: Path, ids: NodeIds, on_failure: Callable[[BaseException], None]
) -> Iterator[None]:
    """Serves for as long as its `with` block lasts."""
    if not os.access(path.parent, os.W_OK):
        raise InputError(f"cannot write in {path.parent}; name a folder of your own for the socket")
    _refuse_if_taken(path)
    server = grpc.server(
        ThreadPoolExecutor(_MOST_THREADS),
        [ModelService(model, ids, on_failure).handler()],
        options=[("grpc.max_receive_message_length", -1)],
    )
    with contextlib.ExitStack() as stack:
        # The socket is made in a closed folder, so that it is never open to others.
        with tempfile.TemporaryDirectory(prefix=".netfed-", dir=path.parent) as closed:
            draft = f"{stack.enter_context(_short_path(Path(closed)))}/socket"
            server.add_insecure_port(f"unix:{draft}")
            server.start()
            stack.callback(server.stop, None)
            os.chmod(draft, 0o600)
            os.rename(draft, path)
        stack.callback(path.absolute().unlink, missing_ok=True)
        yield
