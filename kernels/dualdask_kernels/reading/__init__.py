"""From the rows of a table to partitions: ids, the shuffle and sorted rows."""
