"""The check of an answer. Shares no kernel with any search."""
