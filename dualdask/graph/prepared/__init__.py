"""A prepared network: the partitions as a folder of plain arrays. See docs/prepared.md."""
