"""Answers ModelService for a LocalModel."""

import contextlib
import copy
import functools
import itertools
import math
import threading
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import grpc
import numpy as np
from google.protobuf import descriptor_pb2, descriptor_pool, json_format, message_factory
from numpy.typing import ArrayLike

from netfed._engine import Command
from netfed._errors import InputError
from netfed._local_model import LocalModel, Node, SettingError, Settings, Weights, pack
from netfed._node_ids import NodeIds

_BYTES_IN_A_PIECE = 1 << 20


@functools.cache
def _messages() -> dict[str, Any]:
    """The engine has their definitions, so no code is generated for one version of protobuf."""
    text = Command(["--describe=model-service"]).output()
    files = json_format.Parse(text, descriptor_pb2.FileDescriptorSet()).file
    classes = message_factory.GetMessages(files, descriptor_pool.DescriptorPool())
    return {name.removeprefix("netfed.v1."): kind for name, kind in classes.items()}


def _settings_of(lesson: Any) -> Settings:
    values = {one.name: getattr(one, one.WhichOneof("value")) for one in lesson.settings}
    return {
        name: int(value) if isinstance(value, float) and value.is_integer() else value
        for name, value in values.items()
    }


def _names_of(model: LocalModel, ids: NodeIds) -> dict[str, Any]:
    nodes = list(model.nodes())
    return dict(zip(ids.add(nodes), nodes, strict=True))


class _Stream:
    """The nodes of one attempt at a job. Each method carries out the order of its name."""

    def __init__(self, model: LocalModel) -> None:
        self._model = model
        self._nodes: dict[str, Node] = {}
        self._size = 0

    def begin(self, order: Any, _: memoryview) -> Any:
        lesson, names, counts = order.lesson, _names_of(self._model, NodeIds()), self._model.nodes()
        self._nodes = {}
        self._size = sum(math.prod(shape) for shape in self._model.parameters().values())
        start = self._checked("start", self._model.start(lesson.seed))
        for held_out in order.held_out:
            name = names[held_out.node]
            rows = np.delete(np.arange(counts[name]), np.array(held_out.rows, np.int64))
            self._nodes[held_out.node] = Node(
                name, rows, start.copy(), _settings_of(lesson), lesson.seed, lesson.min_rows
            )
        return start

    def step(self, order: Any, data: memoryview) -> Any:
        centres = np.frombuffer(data, "<f4").reshape(len(order.steps), self._size)
        nodes = [self._nodes[step.node] for step in order.steps]
        for node, step, centre in zip(nodes, order.steps, centres, strict=True):
            own = node.weights
            weights = self._model.step(node, centre, step.tau, step.seed)
            if weights is not own:
                own[:] = self._checked("step", weights)
            node.weights = own
        return nodes[0].weights if len(nodes) == 1 else np.concatenate([n.weights for n in nodes])

    def loss(self, order: Any, _: memoryview) -> Any:
        nodes = [self._nodes[rows.node] for rows in order.sets]
        return [
            float(self._model.loss(node, np.array(some.rows, np.int64) if some.rows else node.rows))
            for node, some in zip(nodes, order.sets, strict=True)
        ]

    def save(self, name: str, _: memoryview) -> Any:
        return self._model.save(self._nodes[name])

    def restore(self, name: str, data: memoryview) -> Any:
        node = self._nodes[name]
        node.weights[:] = np.frombuffer(data, "<f4", self._size)
        self._model.restore(node, bytes(data[node.weights.nbytes :]))
        return b""

    def export_whole(self, name: str, _: memoryview) -> Any:
        return pack(self._model.export(self._nodes[name]))

    def _checked(self, method: str, weights: ArrayLike) -> Weights:
        flat = np.ascontiguousarray(weights, "<f4").reshape(-1)
        if flat.size != self._size:
            raise InputError(
                f"the model's {method} gave {flat.size} weights, but its parameters have "
                f"{self._size}; give them all, in one vector"
            )
        return flat


class ModelService:
    """`on_failure` gets each exception of the model. `ids` learns the nodes' names."""

    def __init__(
        self, model: LocalModel, ids: NodeIds, on_failure: Callable[[BaseException], None]
    ) -> None:
        self._model = model
        self._ids = ids
        self._on_failure = on_failure
        self._turn = threading.Lock()
        self._messages = _messages()
        self._described: Any = None

    def handler(self) -> Any:
        def codecs(method: str) -> tuple[Any, Any]:
            request, response = (self._messages[method + end] for end in ("Request", "Response"))
            return request.FromString, response.SerializeToString

        describe = grpc.unary_unary_rpc_method_handler(self._describe, *codecs("DescribeModel"))
        learn = grpc.stream_stream_rpc_method_handler(self._learn, *codecs("Learn"))
        return grpc.method_handlers_generic_handler(
            "netfed.v1.ModelService", {"DescribeModel": describe, "Learn": learn}
        )

    @contextlib.contextmanager
    def _models_turn(self, context: Any) -> Iterator[None]:
        try:
            with self._turn:
                yield
        except BaseException as error:  # A model's sys.exit would else leave the call unanswered.
            self._on_failure(error)
            # A status must fit in a few kilobytes, with its bytes escaped.
            text = f"{type(error).__name__}: {error}".encode(errors="replace")[:2000]
            context.abort(grpc.StatusCode.UNKNOWN, text.decode(errors="ignore"))

    def _describe(self, request: Any, context: Any) -> Any:
        # `netfed describe` should not wait for a job's step.
        if self._described is not None and not request.HasField("lesson") and self._turn.locked():
            return self._described
        response = self._messages["DescribeModelResponse"]()
        with self._models_turn(context):
            counts = self._model.nodes()
            for text, name in _names_of(self._model, self._ids).items():
                response.nodes.add(name=text, rows=counts[name])
            for name, shape in self._model.parameters().items():
                response.parameters.add(name=name, shape=shape)
            self._described = copy.copy(response)
            try:
                if request.HasField("lesson"):
                    settings = _settings_of(request.lesson)
                    self._model.check(settings, request.lesson.min_rows)
                    if (reach := self._model.reach(settings)) is not None:
                        response.reach = reach
            except SettingError as error:
                self._on_failure(error)
                response.refused_setting, response.reason = error.name, str(error)
        return response

    def _learn(self, requests: Iterator[Any], context: Any) -> Iterator[Any]:
        stream = _Stream(self._model)
        buffer = bytearray()  # It is kept, as fresh memory would cost more than the copy.
        for first in requests:
            size = 0
            for piece in itertools.chain([first], requests):
                data = piece.data
                if size + len(data) > len(buffer):
                    buffer = buffer[:size] + bytes(size + len(data))
                memoryview(buffer)[size : size + len(data)] = data
                size += len(data)
                if not piece.more:
                    break
            else:
                return
            with self._models_turn(context):
                kind = first.WhichOneof("order")
                answer = getattr(stream, kind)(getattr(first, kind), memoryview(buffer)[:size])
            yield from self._pieces(answer)

    def _pieces(self, answer: Any) -> Iterable[Any]:
        response = self._messages["LearnResponse"]
        if isinstance(answer, list):
            yield response(losses=answer)
            return
        data = memoryview(answer).cast("B")
        for first in range(0, max(len(data), 1), _BYTES_IN_A_PIECE):
            end = first + _BYTES_IN_A_PIECE
            yield response(data=bytes(data[first:end]), more=end < len(data))
