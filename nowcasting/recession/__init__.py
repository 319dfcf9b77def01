"""Recession probabilities and turning points."""
