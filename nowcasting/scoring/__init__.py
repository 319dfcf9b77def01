"""Scores of forecasts: arrays in, numbers out. A score that is undefined is NaN."""
