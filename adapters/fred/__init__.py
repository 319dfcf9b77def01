"""The St. Louis Fed: FRED's graphs and API, and FRED-MD."""
