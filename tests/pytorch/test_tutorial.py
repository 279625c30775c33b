"""docs/tutorials/own-model.md, followed command by command."""

import runpy
import shutil
import sys

import netfed
import pytest

from tests.driver.federation import Federation
from tests.driver.programs import ROOT
from tests.interface.parties import blocks, invite

PAGE = (ROOT / "docs/tutorials/own-model.md").read_text()
HOSPITALS = (ROOT / "docs/tutorials/hospitals.md").read_text()
OWNERS = ["oslo", "bergen", "tromso"]


@pytest.mark.timeout(900)
def test_shops_learn_more_together_than_alone_here_and_at_sites(tmp_path, monkeypatch, request):
    (tmp_path / "page.py").write_text("".join(blocks(PAGE, step, "python") for step in (1, 2, 3)))
    monkeypatch.syspath_prepend(ROOT / "examples/own")
    monkeypatch.setenv("PYTHONPATH", str(ROOT / "client/python"))
    monkeypatch.chdir(tmp_path)
    names = runpy.run_path("page.py")
    shops, error = names["shops"], names["error"]
    assert error(names["result"]) < error(names["alone"]) - 0.05

    serve, site, submit, fetch, fetch_own = blocks(PAGE, 3).splitlines()
    with Federation(tmp_path / "study") as federation:
        invitations = blocks(HOSPITALS, 1).splitlines()
        ada, *owners = invite(federation, request, ["ada", *OWNERS], invitations)
        for place, owner in enumerate(owners):
            shutil.copy(ROOT / "examples/own/fashion.py", owner.folder)
            owner.words["python"] = sys.executable
            owner.start(serve.replace("SHOPS", " ".join(list(shops.data)[place :: len(owners)])))
            owner.type("netfed join TOKEN --out tls")
            assert "registered" in owner.type(site)
        shutil.copy("edges.csv", ada.folder)
        (ada.folder / "job.yaml").write_text(blocks(PAGE, 3, "yaml"))
        ada.type("netfed join TOKEN --out ada")
        ada.words["ID"] = owners[0].words["ID"] = ada.type(submit)
        ada.type(fetch)
        owners[0].type(fetch_own)

    here = shops.error("a1", names["result"].module("a1"))
    for party in (ada, owners[0]):
        module = netfed.load(party.folder / "results").module("a1", names["make_network"])
        assert shops.error("a1", module) == pytest.approx(here, abs=0.01)
