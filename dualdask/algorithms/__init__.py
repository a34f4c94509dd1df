"""One package for each algorithm. Its `api.py` holds the public function and the declaration."""

from dualdask.results.registry import register

register("communities", "dualdask.algorithms.communities")
register("modules", "dualdask.algorithms.modules")
register("dual-dc", "dualdask.algorithms.dual_dc")
register("dcs", "dualdask.algorithms.dcs")
register("densest", "dualdask.algorithms.densest")
register("align", "dualdask.algorithms.align")
register("iwds", "dualdask.algorithms.iwds")
register("odes", "dualdask.algorithms.odes")
register("bff", "dualdask.algorithms.bff")
