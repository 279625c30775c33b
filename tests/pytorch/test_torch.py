"""netfed.torch, as PyTorch's users would try it. scripts/pytorch runs these."""

import re
import sys

import netfed
import netfed.torch
import numpy as np
import pytest
import safetensors.torch
import torch
from torch import nn
from torch.nn.functional import cross_entropy, mse_loss
from torch.utils.data import TensorDataset

from tests.driver.own_models import Drawn, Program, workshop
from tests.driver.programs import netfed as command
from tests.driver.programs import wait_until

EDGES = [("a", "b"), ("b", "c")]
BRIEF = {"gtv": {"lambda": 5}, "max_rounds": 20}


class Network(nn.Module):
    def __init__(self):
        super().__init__()
        self.frozen = nn.Linear(4, 8).requires_grad_(False)
        self.body = nn.Sequential(nn.BatchNorm1d(8), nn.Linear(8, 16), nn.ReLU(), nn.Dropout(0.1))
        self.head = nn.Linear(16, 2)

    def forward(self, x):
        return self.head(self.body(self.frozen(x)))


def rows_of(node, count=64):
    """Each node's features have a level of their own, and c calls the classes the other way."""
    x = torch.randn(count, 4, generator=torch.Generator().manual_seed(ord(node) + count))
    return TensorDataset(x + 3 * "abc".index(node), ((x[:, 0] > 0) ^ (node == "c")).long())


def model_of(nodes="abc", make=Network, **keys):
    return netfed.torch.Model(make, {n: rows_of(n) for n in nodes}, cross_entropy, **keys)


def accuracy(module, node):
    x, y = rows_of(node, 500).tensors
    return (module(x).argmax(1) == y).float().mean()


def test_statistics_frozen_and_kept_parameters_stay_at_their_node():
    model = model_of(keep=["head.*"])
    assert list(model.parameters()) == [f"body.{i}.{p}" for i in "01" for p in ("weight", "bias")]
    result = netfed.run(BRIEF, model, graph=EDGES, seed=3)
    a, c = result.state_dict("a"), result.state_dict("c")
    torch.manual_seed(3)
    fresh = Network()
    assert torch.equal(a["frozen.weight"], fresh.frozen.weight)
    assert torch.allclose(a["body.1.weight"], c["body.1.weight"], atol=0.02)
    assert not torch.allclose(a["body.1.weight"], fresh.body[1].weight, atol=0.1)
    assert (a["body.0.running_mean"] - c["body.0.running_mean"]).abs().max() > 1
    assert a["body.0.num_batches_tracked"] == 200
    fresh.load_state_dict(c)
    assert not result.module("a").training
    assert min(accuracy(fresh.eval(), "c"), accuracy(result.module("a"), "a")) > 0.9


@pytest.mark.parametrize(
    "optimizer",
    [
        lambda p: torch.optim.Adam(p, lr=0.01),
        lambda p: torch.optim.AdamW([{"params": p[:2], "lr": 0.02}, {"params": p[2:]}], lr=0.005),
        lambda p: torch.optim.SGD(p, lr=0.02, momentum=0.9, nesterov=True),
    ],
)
def test_neighbours_close_up_under_any_optimiser(optimizer):
    together, apart = (
        netfed.run(BRIEF, model_of("ab", optimizer=optimizer), **{"gtv.lambda": strength})
        for strength in (5, 0)
    )
    gaps = [
        (r.weights("a")["head.weight"] - r.weights("b")["head.weight"]) for r in (together, apart)
    ]
    assert np.abs(gaps[0]).max() < np.abs(gaps[1]).max() / 10
    assert accuracy(together.module("b"), "b") > 0.9


def test_full_batches_reach_the_optimum_that_exact_steps_do():
    exact = Drawn({"a": 20, "b": 20, "c": 20})
    job = {"gtv": {"lambda": 0.4}, "graph": EDGES}
    data = {
        n: TensorDataset(*map(torch.tensor, (x, y[:, None]))) for n, (x, y) in exact.tables.items()
    }
    model = netfed.torch.Model(lambda: nn.Linear(3, 1, bias=False).double(), data, mse_loss)
    ours, expected = (
        netfed.run(job, model, own={"rate": 0.01}),
        netfed.run(job, exact, tolerance=1e-9),
    )
    for node in data:
        assert ours.weights(node)["weight"][0] == pytest.approx(
            expected.weights(node)["weights"], abs=1e-3
        )


def test_a_run_is_repeatable_and_leaves_the_callers_random_numbers_alone():
    model = model_of()
    before = torch.get_rng_state()
    first, again, other = (
        netfed.run(BRIEF, model, graph=EDGES, **k) for k in ({}, {"sites": 3}, {"seed": 1})
    )
    assert torch.equal(before, torch.get_rng_state())
    heads = [result.weights("b")["head.weight"].tobytes() for result in (first, again, other)]
    assert heads[0] == heads[1] != heads[2]


def test_named_inputs_tied_weights_and_lists_of_rows_serve():
    class Words(nn.Module):
        def __init__(self):
            super().__init__()
            self.embed, self.out = nn.Embedding(5, 4), nn.Linear(4, 5)
            self.out.weight = self.embed.weight

        def forward(self, tokens):
            return self.out(self.embed(tokens).mean(1))

    rows = [({"tokens": torch.tensor([i % 5] * 3)}, i % 5) for i in range(40)]
    model = netfed.torch.Model(Words, {1: rows, 2: rows}, cross_entropy)
    module = netfed.run(BRIEF, model, graph=[(1, 2)]).module(2)
    assert module(torch.arange(5)[:, None]).argmax(1).tolist() == list(range(5))
    kept = netfed.torch.Model(Words, {1: rows}, cross_entropy, keep="out.weight")
    assert list(kept.parameters()) == ["out.bias"]


def test_a_backbone_that_make_hands_out_again_is_left_as_it_was():
    class Cache(nn.Module):
        def __init__(self):
            super().__init__()
            self.register_buffer("last", None, persistent=False)

        def forward(self, x):
            self.last = x.detach()
            return x

    backbone = nn.Sequential(
        nn.BatchNorm1d(4).eval(), nn.utils.weight_norm(nn.Linear(4, 2)), Cache()
    )
    before = {name: tensor.clone() for name, tensor in backbone.state_dict().items()}
    result = netfed.run(BRIEF, model_of("ac", make=lambda: backbone), **{"gtv.lambda": 0})
    a, c = result.module("a"), result.module("c")
    assert not torch.equal(a[1].bias, c[1].bias) and accuracy(a, "a") > 0.9
    assert torch.equal(c[0].running_mean, torch.zeros(4))
    assert all(torch.equal(tensor, before[name]) for name, tensor in backbone.state_dict().items())


def test_a_bar_counts_the_rounds(capsys, monkeypatch):
    monkeypatch.setattr("netfed._progress._SECONDS_UNTIL_SHOWN", 0)
    netfed.run(BRIEF, model_of(), graph=EDGES, max_rounds=100)
    assert re.search(r"round \d+ of 100, objective", capsys.readouterr().err)


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda: model_of(keep=["haed.*"]), "matches no parameter"),
        (lambda: model_of(make=Network()), "a function that gives the module"),
        (lambda: netfed.torch.Model(Network, rows_of("a"), cross_entropy), "each node's name"),
        (lambda: netfed.run(BRIEF, model_of(keep="*")), "shares no weight"),
        (lambda: netfed.run(BRIEF, model_of(), own={"stpes": 5}), "own.stpes is no setting"),
        (lambda: netfed.run(BRIEF, model_of(), own={"steps": 2.5}), "must be a whole number"),
        (lambda: netfed.run(BRIEF, model_of(), own={"rate": "fast"}), "must be a number above 0"),
        (lambda: model_of().check({"batch": 4}, 5), "at least the site's min_rows"),
    ],
)
def test_a_slip_is_named(attempt, words):
    with pytest.raises(netfed.InputError, match=words):
        attempt()


def test_kills_leave_the_same_bytes_and_only_the_owner_gets_the_whole_module(tmp_path):
    with workshop(tmp_path / "shop") as shop:
        for site, nodes in {"north": "ab", "south": "c"}.items():
            shop.beside(site, Program(shop.folder / f"{site}.sock", __file__, "{}", nodes))
        federation, north = shop.federation, shop.federation.sites["north"]
        job = shop.job(EDGES, gtv={"lambda": 1}, max_rounds=1200)
        jobs = [federation.submit(job)]
        expected = shop.files(jobs[0])
        jobs.append(federation.submit(job))
        for victim in (shop.programs["north"], north, federation.registry):
            earlier = set(north.state.glob("work/*.checkpoint"))
            wait_until(lambda e=earlier: len(set(north.state.glob("work/*.checkpoint")) - e) > 1)
            victim.kill()
            victim.start()
        assert shop.files(jobs[1]) == expected and "goes on from round" in north.log
        for job_id in jobs:
            command("owner", "results", job_id, "--state", north.state, "--out", tmp_path / job_id)
        with pytest.warns(netfed.NetfedWarning, match="lack body.0.running_mean"):
            shop.finish(jobs[0]).module("a", Network)
    first, second = (tmp_path / job_id / "models/a.safetensors" for job_id in jobs)
    assert first.read_bytes() == second.read_bytes()
    assert set(safetensors.torch.load(expected["a.safetensors"])) == set(
        model_of(keep="head").parameters()
    )
    module = Network()
    module.load_state_dict(safetensors.torch.load_file(first))
    assert accuracy(module.eval(), "a") > 0.9


if __name__ == "__main__":
    served = model_of(sys.argv[2], keep="head", optimizer=lambda p: torch.optim.Adam(p, lr=0.01))
    netfed.serve(served, sys.argv[1])
