"""DN-Aligner (Guzzi et al.) and IWDS (Dondi et al.): dense sets of the alignment graph.

That graph keeps the conceptual edges whose ends are at most delta physical hops apart.

| module | job |
| --- | --- |
| `align`, `iwds` | The public functions |
| `graph`, `export` | The alignment graph as partitions; and as a Dask DataFrame |
| `peeling` | Its densest piece by greedy peeling, with some nodes left out |
| `connectors` | The physical nodes that connect a set |
| `answer` | The check and the `Result` |
"""
