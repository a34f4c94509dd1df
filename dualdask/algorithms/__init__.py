"""One package for each algorithm. Its `api.py` holds the public function and the declaration."""

from dualdask.results.registry import register

register("communities", "dualdask.algorithms.communities.api")
register("modules", "dualdask.algorithms.modules.api")
register("dual-dc", "dualdask.algorithms.dual_dc.api")
register("dcs", "dualdask.algorithms.dcs.api")
register("densest", "dualdask.algorithms.densest.api")
register("align", "dualdask.algorithms.align.api")
register("iwds", "dualdask.algorithms.iwds.api")
register("odes", "dualdask.algorithms.odes.api")
register("bff", "dualdask.algorithms.bff.api")
