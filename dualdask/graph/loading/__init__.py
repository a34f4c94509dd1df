"""From tables to partitions: number the nodes, shuffle the rows, and doubt the result."""
