"""Reading text, dates, numbers, sheets and archives, for every adapter."""
