"""Laeven and Valencia's banking crises."""
