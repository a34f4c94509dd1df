"""DN-Aligner (Guzzi et al. 2020): a dense set of the alignment graph.

That graph keeps the conceptual edges whose ends are at most delta physical hops apart.

| module | job |
| --- | --- |
| `graph`, `dataframe` | The alignment graph as partitions, and as a Dask DataFrame |
| `peeling` | Its densest piece by greedy peeling, with some nodes left out |
| `connectors` | The physical nodes that connect a set |
| `check_in_run` | The check of the sets, with and without their connectors |
"""
