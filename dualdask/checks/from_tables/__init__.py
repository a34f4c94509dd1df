"""Check a saved answer against its tables, by other methods than any search uses."""
