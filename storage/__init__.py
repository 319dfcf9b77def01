"""Vintages, runs, forecasts and the outbox. The only package that speaks SQL."""

import nowcasting.moves  # noqa: F401
