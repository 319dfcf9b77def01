"""Estimators and tests on plain arrays, for the models of any kind."""
