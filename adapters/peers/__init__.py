"""Other people's forecasts."""
