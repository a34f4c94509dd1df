"""Choose the layers' shares and the scale, by the evidence for a planted partition.

| module | job |
| --- | --- |
| `evidence` | What the edges say for a partition, and for each of its communities |
| `growing` | The pieces that the choice starts from |
| `judging` | Undo what has no evidence: groups that are not real, and mergers by chance |
| `ladder` | Search from fine to coarse, and take the best supported step |
| `counting` | The best partition with a given count |
| `nesting` | Coarser and finer partitions around the answer |
"""
