"""The steps of the Leiden algorithm, on a whole graph or on one partition.

- labels: int32[nodes], the community of each node, or -1 for a node that takes no part.
- blend: one network made of all layers. An arc weighs its capped weight times its layer's factor.
- volume: a node's weighted degree in the blend. A community's total is the sum of its volumes.
- price: the resolution over the volume of the whole network. Chance alone would link a node to a
  community by `price * volume * total`, and a node gains by what it has beyond that.

Rows need not be sorted here. The physical layer is the last.
"""
