"""What crosses the wire, as recorded between the real processes."""

import contextlib
import struct
from fractions import Fraction

import numpy as np
import pytest
from netfed.v1 import peer_pb2, site_pb2

from tests.driver.files import read_rows, write_rows
from tests.driver.programs import settings
from tests.process.wiretap import Wiretap, grpc_messages


@pytest.fixture
def tapped(federation):
    """Starts sites on the given tables with a tap on every link, and gives the taps."""
    with contextlib.ExitStack() as stack:

        def start(tables):
            federation.start_registry()
            control = stack.enter_context(Wiretap(federation.address))
            links = []
            for name, table in zip("abc", tables, strict=True):
                listen = federation.reserve_address()
                links.append(stack.enter_context(Wiretap(listen)))
                advertise = ["--advertise", links[-1].address]
                federation.start_site(
                    name, table, *advertise, listen=listen, registry=control.address
                )
            clients = stack.enter_context(Wiretap(federation.address))
            federation.address = clients.address
            return control, links, clients

        yield start


def test_no_row_crosses_any_link_and_no_model_reaches_the_registry(federation, sample, tapped):
    # Every cell is a marker: each number is unique to 16 digits.
    rows = [{**row, "note": f"patient-{i}"} for i, row in enumerate(read_rows(sample.data))]
    write_rows(sample.data, [rows[0].keys(), *(row.values() for row in rows)])
    control, links, clients = tapped(sample.split(3))
    job = federation.submit(sample.job, *settings({"features": ["x1", "x2"], "standardize": True}))
    federation.cli("watch", job)
    during_training = [message for record in control.sent for message in grpc_messages(record)]
    results = federation.results(job)

    records = [record for tap in [control, *links, clients] for record in tap.sent + tap.received]
    wire = b"".join([*records, *(m for record in records for m in grpc_messages(record))])
    assert b"patient" not in wire
    for cell in (row[column] for row in rows for column in ("x1", "x2", "y")):
        assert cell[:10].encode() not in wire
        assert struct.pack("<d", float(cell)) not in wire

    # The same search does find what is meant to travel.
    weights = [struct.pack("<d", w) for w in np.concatenate(list(results.models.values()))]
    assert all(weight in wire for weight in weights)
    exchanges = [m for tap in links for record in tap.sent for m in grpc_messages(record)]
    assert any(peer_pb2.PeerMessage.FromString(m).exchange.parcel.values for m in exchanges)

    messages = [site_pb2.SiteMessage.FromString(message) for message in during_training]
    kinds = {message.WhichOneof("body") for message in messages} - {"unreachable", "traffic"}
    assert kinds == {"hello", "inventory", "prepared", "report", "finished"}
    assert max(m.ByteSize() for m in messages if m.HasField("report")) < 2600


def test_sums_at_checks_reach_the_registry_masked_and_total_the_objective(
    federation, sample, tapped
):
    control, _, _ = tapped(sample.split(3))
    results = federation.finish(federation.submit(sample.job))
    parts = {}
    for record in control.sent:
        for report in (site_pb2.SiteMessage.FromString(m).report for m in grpc_messages(record)):
            assert not report.sums
            if report.HasField("share"):
                part = int.from_bytes(report.share.sums[0], "little")
                assert 2**2100 < part < 2**2176 - 2**2100
                parts.setdefault(report.round, []).append(part)
    for check in results.history:
        total = Fraction(sum(parts[int(check["round"])]) % 2**2176, 2**1074)
        assert float(total) == pytest.approx(float(check["objective"]), rel=1e-15)


def test_feature_sums_reach_the_registry_masked_afresh_and_cancel_exactly(
    federation, sample, tapped
):
    control, _, _ = tapped(sample.split(3))
    for _ in range(2):
        federation.finish(federation.submit(sample.job, "--set=standardize=true"))
    messages = (
        site_pb2.SiteMessage.FromString(m) for record in control.sent for m in grpc_messages(record)
    )
    sums = {}
    for message in messages:
        if message.HasField("prepared"):
            sums.setdefault(message.job_id, []).append(
                int.from_bytes(message.prepared.feature_sums[0], "little")
            )
    exact = sum(Fraction(float(row["x1"])) for row in read_rows(sample.data)) * 2**1074
    for parts in sums.values():
        assert (sum(parts) - exact) % 2**2176 == 0
        assert all(2**2000 < part < 2**2176 - 2**2000 for part in parts)
    assert len({part for parts in sums.values() for part in parts}) == 6


def test_first_row_of_a_table_without_header_or_label_stays_at_its_site(federation, tmp_path):
    (tmp_path / "rows").mkdir()
    write_rows(tmp_path / "rows/a.csv", [[36.61, 120.52], [37.1, 110], [38, 99], [36, 101]])
    (tmp_path / "g.csv").write_text("source,target\na\n")
    (tmp_path / "job.yaml").write_text("graph: g.csv\nmodel: gaussian_graphical\ngtv: {lambda: 1}")
    federation.start([tmp_path / "rows"])
    printed = federation.cli("submit", tmp_path / "job.yaml", "--wait", code=2).stderr
    assert "add a header" in printed
    assert "36.61" not in printed + federation.registry.log
