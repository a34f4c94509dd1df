"""The figures by which sets are compared."""
