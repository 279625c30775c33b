"""Reruns the experiments, and writes docs/explanation/experiments.md with its plots."""

from bench.papers import diffusion, faces, gtv, joint_sparse, subspace
from tests.driver.programs import ROOT

HEADING = """# Experiments

`bench/run papers` reruns the experiments of the methods' papers through the real programs, and
writes this page. Each figure is a mean ± one standard deviation over independent draws. MSD is the
squared distance of a model from the true one, averaged over the nodes.
"""

sections = [paper.section() for paper in (gtv, diffusion, joint_sparse, subspace, faces)]
(ROOT / "docs/explanation/experiments.md").write_text("\n".join([HEADING, *sections]))
