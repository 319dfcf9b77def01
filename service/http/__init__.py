"""The API, the metrics and the dashboard."""
