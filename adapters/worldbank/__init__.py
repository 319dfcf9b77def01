"""The World Bank's Global Economic Monitor."""
