"""Read a wide table of measurements, such as genes by samples.

| module | job |
| --- | --- |
| `sources` | Find the reader for a file or an object |
| `text`, `preamble`, `gct` | Text and spreadsheets; their titles and headers |
| `frames`, `arrays` | Parquet, Arrow and pandas; NumPy |
| `matrices`, `anndata` | A dense or sparse matrix with labels beside it; those of an AnnData |
| `matrix_market` | A Matrix Market file, with the features and barcodes of 10x |
| `suspects`, `selection` | Columns that are no samples; the options that leave them out |
| `layout` | Which column holds labels, and whether the nodes are the rows or the columns |
| `plan` | What the readers give to the tasks |
"""
