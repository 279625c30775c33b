"""`bench/run everyday [PART...]` measures the parts, and writes docs/explanation/everyday.md."""

import sys

from bench.everyday import nodes, sites, tables
from bench.speed.finding import Section
from bench.speed.page import section_text, write_page

PARTS = {
    "real": tables.measure_real_sets,
    "large": tables.measure_large_tables,
    "nodes": nodes.measure,
    "sites": sites.measure,
}


def page(sections: list[Section]) -> str:
    texts = "\n\n".join(map(section_text, sections))
    return f"""\
# The speed of everyday work

This page tells what `netfed fit` costs with all the models that it tries, and what many sites cost.
`bench/run everyday` measures it and writes the page. Each figure is one run, on the machine of
[Performance](performance.md). A time of CPU is the sum over all processes, and so is a memory.

{texts}
"""


if __name__ == "__main__":
    write_page("everyday", PARTS, sys.argv[1:], page)
