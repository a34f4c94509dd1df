"""The Leiden algorithm, with connected communities. Each step runs in rounds, or within one task.

| module | job |
| --- | --- |
| `level` | A graph of nodes or of pieces, wherever its rows are; and the objective |
| `weighing` | The first level: the network, with its weights capped and in a common unit |
| `steps` | Moving and refining, and one iteration through all levels |
| `aggregating` | The next level |
| `connecting` | The connected pieces of communities |
| `merging` | Mergers that are called for, whatever they gain |
| `settling` | The last moves, after which no node can gain |
"""
