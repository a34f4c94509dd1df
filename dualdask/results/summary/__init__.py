"""An answer in plain words: what was read, what was found, and how good it provably is."""
