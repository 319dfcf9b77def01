"""Exchange rates and their volatility."""
