"""A PyTorch module as a LocalModel."""

import dataclasses
import io
import weakref
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray

from netfed._errors import InputError
from netfed._local_model import LocalModel, Node, Settings, Weights
from netfed.torch._network import Network, made
from netfed.torch._settings import Training
from netfed.torch._tensors import as_array, moved, seeded, view

# An optimiser such as Adam has no rate along the gradient. One that suits its network goes about so
# far in a step.
_REACH_OF_OTHERS = 0.2


def _usual_optimizer(parameters: Iterable[Any]) -> Any:
    return torch.optim.SGD(parameters, lr=0.05, momentum=0.9)


@dataclasses.dataclass
class _State:
    """What a node keeps between steps."""

    network: Network
    own: dict[str, Any]
    optimizer: Any
    rates: list[float]  # Of the optimiser's groups, at full pace.
    reach: float
    training: Training


class Model(LocalModel):
    """Gives each node a module of its own. Buffers and frozen parameters stay at their node.

    Args:
        make: Gives a new module. It is called with the job's seed set.
        data: A Dataset for each node. A row is the module's inputs and then a target, as in
            (image, label). Inputs that are a dictionary are passed by their names.
        loss: Gives the mean loss of a batch, from the module's output and the targets.
        keep: Patterns such as "head.*", for parameters that are learnt but never leave their node.
        device: Where the module and each batch are moved to.
        optimizer: Makes an optimiser from a list of parameters. Default: SGD with momentum.
        collate: Joins rows into a batch, as the `collate_fn` of a DataLoader does.
    """

    __module__ = "netfed.torch"

    def __init__(
        self,
        make: Callable[[], Any],
        data: Mapping[Any, Any],
        loss: Callable[[Any, Any], Any],
        *,
        keep: str | Iterable[str] = (),
        device: Any = "cpu",
        optimizer: Callable[[list[Any]], Any] | None = None,
        collate: Callable[[list[Any]], Any] | None = None,
    ) -> None:
        if isinstance(make, torch.nn.Module):
            raise InputError("make must be a function that gives the module, as `lambda: net` is")
        if isinstance(optimizer, torch.optim.Optimizer):
            raise InputError("optimizer must make one, as `lambda p: torch.optim.Adam(p)` does")
        if not isinstance(data, Mapping) or not all(
            hasattr(rows, "__len__") and hasattr(rows, "__getitem__") for rows in data.values()
        ):
            raise InputError("data must give each node's name a Dataset that has a length")
        self.make = make
        self.device = device
        self._data = dict(data)
        self._loss = loss
        self._keep = [keep] if isinstance(keep, str) else list(keep)
        self._optimizer = optimizer
        self._collate = collate
        self._networks: weakref.WeakValueDictionary[int, Network] = weakref.WeakValueDictionary()
        self._latest = self._network(0)
        self._shapes = {name: tuple(p.shape) for name, p in self._latest.shared.items()}

    def nodes(self) -> Mapping[Any, int]:
        return {name: len(rows) for name, rows in self._data.items()}

    def parameters(self) -> Mapping[str, Sequence[int]]:
        return self._shapes

    def check(self, settings: Settings, min_rows: int) -> None:
        self._training(settings, min_rows)

    def reach(self, settings: Settings) -> float:
        return self._new_state(self._latest, self._training(settings, 0)).reach

    def start(self, seed: int) -> Weights:
        self._latest = self._network(seed)
        return as_array(torch.cat([p.reshape(-1).float() for p in self._latest.first_shared]))

    def step(self, node: Node, centre: Weights, tau: float, seed: int) -> Weights:
        """Follows the gradient for a time of tau, and meanwhile drifts all the way to the centre.

        The drift passes the optimiser by, so the neighbours' pull is the same under any.
        """
        state = self._take_up(node)
        network, training = state.network, state.training
        centre -= node.weights
        centre /= training.steps
        drift = [
            (parameter, view(part).to(parameter))
            for parameter, part in zip(
                network.shared.values(), self.split(centre).values(), strict=True
            )
        ]
        for group, rate in zip(state.optimizer.param_groups, state.rates, strict=True):
            group["lr"] = rate * tau / state.reach
        network.train()
        with seeded(seed):
            for loss in self._losses(node, _draw_batches(node.rows, training, seed)):
                loss.backward()
                if training.clip:
                    torch.nn.utils.clip_grad_norm_(network.learnt.values(), training.clip)
                state.optimizer.step()
                network.module.zero_grad(set_to_none=True)
                for parameter, part in drift:
                    parameter.detach().add_(part)
        state.own = network.copy_own()
        for name, part in self.split(node.weights).items():
            view(part).copy_(network.shared[name].detach())
        return node.weights

    def loss(self, node: Node, rows: NDArray[np.int64]) -> float:
        state = self._take_up(node)
        state.network.module.eval()
        batches = np.array_split(rows, -(-len(rows) // state.training.batch))
        with seeded(node.seed), torch.no_grad():
            losses = [loss.item() for loss in self._losses(node, batches)]
        return float(np.average(losses, weights=[len(batch) for batch in batches]))

    def save(self, node: Node) -> bytes:
        state, file = self._state_of(node), io.BytesIO()
        torch.save((state.own, state.optimizer.state_dict()), file)
        return file.getvalue()

    def restore(self, node: Node, saved: bytes) -> None:
        state = self._state_of(node)
        # These bytes are this program's own, from its owner's state folder.
        state.own, of_optimizer = torch.load(io.BytesIO(saved), "cpu", weights_only=False)
        state.own = moved(state.own, self.device)
        state.optimizer.load_state_dict(of_optimizer)

    def export(self, node: Node) -> Mapping[str, NDArray[Any]]:
        tensors = self._take_up(node).network.module.state_dict()
        return {name: as_array(value) for name, value in tensors.items() if torch.is_tensor(value)}

    def _training(self, settings: Settings, min_rows: int) -> Training:
        return Training.of(settings, min_rows, self._optimizer is not None)

    def _network(self, seed: int) -> Network:
        network = self._networks.get(seed)
        if network is None:
            network = Network(made(self.make, seed).to(self.device), self._keep)
            self._networks[seed] = network
        return network

    def _new_state(self, network: Network, training: Training) -> _State:
        optimizer = (self._optimizer or _usual_optimizer)(list(network.learnt.values()))
        first = optimizer.param_groups[0]
        factor = 1 if training.rate is None else training.rate / first["lr"]
        rates = [factor * group["lr"] for group in optimizer.param_groups]
        reach = _REACH_OF_OTHERS
        if isinstance(optimizer, torch.optim.SGD):
            reach = rates[0] * (1 - first["dampening"]) / (1 - first["momentum"])
        return _State(
            network, network.first_own, optimizer, rates, training.steps * reach, training
        )

    def _state_of(self, node: Node) -> _State:
        if not isinstance(node.state, _State):
            training = self._training(node.settings, node.min_rows)
            node.state = self._new_state(self._network(node.seed), training)
        return node.state

    def _take_up(self, node: Node) -> _State:
        state = self._state_of(node)
        # A step that failed may have left gradients.
        state.network.module.zero_grad(set_to_none=True)
        state.network.take_up(self.split(node.weights), state.own)
        return state

    def _losses(self, node: Node, batches: Iterable[NDArray[np.int64]]) -> Iterator[Any]:
        module = self._state_of(node).network.module
        for batch in torch.utils.data.DataLoader(
            self._data[node.name],
            batch_sampler=[rows.tolist() for rows in batches],
            collate_fn=self._collate,
        ):
            if not isinstance(batch, list | tuple) or len(batch) < 2:
                raise InputError("a row must be the module's inputs and a target, as in (x, y)")
            *inputs, target = moved(list(batch), self.device)
            by_name = len(inputs) == 1 and isinstance(inputs[0], Mapping)
            loss = self._loss(module(**inputs[0]) if by_name else module(*inputs), target)
            if loss.numel() != 1:
                raise InputError("loss must give one number, the mean over a batch")
            yield loss


def _draw_batches(
    rows: NDArray[np.int64], training: Training, seed: int
) -> list[NDArray[np.int64]]:
    """All have one size. No row comes twice until too few others are left for a batch."""
    random = np.random.default_rng(seed)
    size = min(training.batch, len(rows))
    batches: list[NDArray[np.int64]] = []
    while count := min(training.steps - len(batches), len(rows) // size):
        batches += list(random.choice(rows, (count, size), replace=False))
    return batches
