"""What all text formats share: encodings, lines, separators, headers and parsing."""
