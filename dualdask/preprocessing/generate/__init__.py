"""Seeded synthetic networks, as the papers' experiments use them."""
