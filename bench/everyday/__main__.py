"""`bench/run everyday [PART...]` measures `netfed fit`, large graphs and many sites."""

import sys

from bench.everyday import nodes, sites, tables
from bench.speed.report import report

PARTS = {
    "real": tables.measure_real_sets,
    "large": tables.measure_large_tables,
    "nodes": nodes.measure,
    "sites": sites.measure,
}


if __name__ == "__main__":
    print("Each figure is one run. A time of CPU is the sum over all processes, as is a memory.")
    report(PARTS, sys.argv[1:])
