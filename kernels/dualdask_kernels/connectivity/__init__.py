"""Components, edge connectivity, distances and paths."""
