"""The graph, bitmaps, heaps and subgraphs that all other kernels use."""
