"""Dual-DC (Chen et al. 2022): k-edge-connected in G, with the highest minimum degree in H.

The paper climbs one degree at a time from the whole graph. Whether some set reaches degree d is
monotone in d, and the sets are smallest at the top, so this searches down from there instead.

question    the public function
ladder      the monotone demands that are searched
in_rounds   on the driver: shrink the partitions until tasks can take over
in_task     in one task: search a gathered subgraph
"""
