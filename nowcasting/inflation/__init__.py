"""Year-on-year inflation."""
