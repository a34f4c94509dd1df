"""Dual-DC (Chen et al. 2022): k-edge-connected in G, with the highest minimum degree in H.

The paper climbs one degree at a time from the whole graph. Whether some set reaches degree d is
monotone in d, and the sets are smallest at the top, so this searches down from there instead.

| module | job |
| --- | --- |
| `thresholds` | The degree that each layer needs at a level of the search |
| `in_rounds` | On the driver: shrink the partitions until tasks can take over |
| `in_task` | In one task: search a gathered subgraph |
"""
