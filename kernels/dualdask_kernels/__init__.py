"""The numba kernels of dualdask: arrays in, arrays out. Private to dualdask.

A kernel is a compiled function, which cannot allocate. So each module has plain functions that
allocate with NumPy and call its kernels. Send those functions to Dask, never a kernel itself, which
would lose its disk cache on the way.

Words that all folders use:

- conceptual layer: a network in which a set should be dense. It may have weights.
- physical layer: the network in which a set should be connected.
- arc: one direction of an edge, from its tail to its head. Its twin is the other direction.
- row: the sorted arcs of one node. A partition has some nodes' rows, and a whole graph has all.
- live node: one that has not been removed. A mask has a byte per node, and a bitmap a bit.
- units: weights as integers, in steps of `1 / scale`, so that their sums are exact in any order.
- strength: a node's weighted degree in a conceptual layer, in units.
- piece: a connected component of the subgraph on some set of nodes.
- work: a count of steps, roughly the arcs read. Unlike time, it is the same in every run.
"""
