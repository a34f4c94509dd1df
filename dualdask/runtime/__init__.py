"""Tasks, and the schedulers and clusters that run them. Knows no graph."""
