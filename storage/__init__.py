"""Vintages, runs, forecasts and the outbox. The only package that speaks SQL."""

from nowcasting import moves

moves.adopt(__name__)
