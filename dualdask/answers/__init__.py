"""What works on any answer, through the registry: loading, verifying and exporting."""
