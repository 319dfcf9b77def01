"""Combining models on their out-of-sample record."""
