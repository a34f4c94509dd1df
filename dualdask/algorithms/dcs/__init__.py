"""The densest connected subgraph (Wu et al. 2015): connected in one network, densest in the other.

| module | job |
| --- | --- |
| `in_rounds` | Physical components, and how a large one shrinks to a subproblem |
| `subproblem` | The graph that one task works on, and the sets found in it |
| `gnd`, `fast_gnd`, `rds` | The paper's three heuristics |
| `local_search` | The default method |
| `proofs.bound`, `proofs.loads` | A density that no connected set exceeds |
| `proofs.certificate` | What `verify` needs to confirm that bound |
| `certified_bound` | The bound that a certificate proves, in exact arithmetic |
| `proofs.branching` | Branch and bound, for a fixed size |
| `proofs.exact`, `proofs.program` | The proof of the optimum, and its integer program |
"""
