"""Taiwan's statistics office."""
