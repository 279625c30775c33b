"""Reruns the experiments, and writes docs/explanation/experiments.md with its plots."""

from bench.papers import diffusion, faces, gtv, joint_sparse, subspace
from tests.driver.programs import ROOT

HEADING = """# Experiments

Four of netfed's methods come from papers, which the pages on [gtv](gtv.md),
[the stream methods](../guides/streams.md#the-methods) and [subspace](subspace.md) name.
`bench/run papers` reruns those papers' experiments through the real programs, and writes this page.

Each figure is a mean ± one standard deviation over independent draws of the data. The mean squared
deviation (MSD) is the squared distance of a model from the true one, averaged over the nodes. In
decibels (dB), 10 less is a tenth as much. LMS stands for least mean squares, in which each node
learns from its own stream alone.
"""

sections = [paper.section() for paper in (gtv, diffusion, joint_sparse, subspace, faces)]
(ROOT / "docs/explanation/experiments.md").write_text("\n".join([HEADING, *sections]))
