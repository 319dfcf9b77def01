"""Stored and imported forecasts, and what came of them."""
