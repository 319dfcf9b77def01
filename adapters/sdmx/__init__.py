"""SDMX services."""
