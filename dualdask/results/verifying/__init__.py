"""What a verifier works with: the members' edges, and simple methods that no search uses."""
