"""A division of a dual network into physically connected communities.

| module | job |
| --- | --- |
| `searching` | The phases of the search, in their order |
| `previous`, `continuing`, `lasting_labels` | Go on from an earlier answer |
| `leiden/` | Raise the modularity of a blend of the layers, at a given resolution |
| `scale/` | Choose that blend and resolution, by evidence |
| `check_*` | The check in the run, and that from the tables. Each has its own code |
"""
