"""AnnData objects and .h5ad files, which hold cells with their graphs and their measurements.

| module | job |
| --- | --- |
| `store` | What an object and a file have in common, and how a matrix is chosen |
| `objects`, `h5ad` | The two stores. Neither imports anndata |
| `opening` | Tell whether a source is AnnData, and open it |
| `roles` | Which graph is the physical table, and which the conceptual one |
| `graphs` | A matrix of `obsp` as a table of edges |
"""
