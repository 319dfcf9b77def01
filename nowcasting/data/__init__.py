"""Periods, series, dated events, and what was known of them at a moment."""
