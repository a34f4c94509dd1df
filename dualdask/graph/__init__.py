"""Node ids, partitions and the rounds over them. Private: import from `dualdask`."""
