"""ODES (Long and Hartman 2010): every maximal connected set of at least some edge density.

| module | job |
| --- | --- |
| `question` | The public function |
| `limits` | What the density and the size alone rule out |
| `in_rounds` | Cut a large network down to where dense sets can be |
| `terrain`, `regions` | The graph as the search needs it; its near-cliques, which are taken whole |
| `shards` | Deal the search to tasks, and take back what they leave |
| `spool` | Hold and sort the sets, on disk when they are many |
"""
