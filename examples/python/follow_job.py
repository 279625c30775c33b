"""Submits a job over gRPC and follows it to its end, with grpcio alone.

python -m grpc_tools.protoc -I proto --python_out=. --grpc_python_out=. proto/netfed/v1/*.proto
PYTHONPATH=. python examples/python/follow_job.py HOST:PORT TLS_FOLDER edges.csv
"""

import csv
import sys
from pathlib import Path

import grpc
from netfed.v1 import registry_pb2, registry_pb2_grpc, status_pb2


def main(address: str, tls: Path, edge_list: Path) -> int:
    with open(edge_list, newline="") as file:
        edges = [(row["source"], row["target"]) for row in csv.DictReader(file)]
    numbers = {node: i for i, node in enumerate(sorted({node for e in edges for node in e}))}
    request = registry_pb2.SubmitJobRequest(
        spec={"name": "from Python", "label": "y", "gtv": {"lambda": 0.05}},
        graph={
            "nodes": numbers,
            "sources": [numbers[source] for source, _ in edges],
            "targets": [numbers[target] for _, target in edges],
        },
    )

    files = [(tls / name).read_bytes() for name in ("ca.pem", "key.pem", "cert.pem")]
    options = [("grpc.ssl_target_name_override", "netfed"), ("grpc.enable_http_proxy", 0)]
    with grpc.secure_channel(address, grpc.ssl_channel_credentials(*files), options) as channel:
        registry = registry_pb2_grpc.RegistryServiceStub(channel)
        status = registry.SubmitJob(iter([request])).status
        for news in registry.WatchJob(registry_pb2.WatchJobRequest(job_id=status.job_id)):
            status = news.status
            for check in news.checks:
                print(f"round {check.round}: objective {check.objective:.9g}")
    print(status.job_id, status_pb2.EndReason.Name(status.end_reason), status.message)
    return 0 if status.converged else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], Path(sys.argv[2]), Path(sys.argv[3])))
