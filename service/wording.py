"""How the demo and the dashboard speak of each kind of monitor."""

# Its main variable, and what that means.
HEADLINES = {
    "recession": ("recession", "probability of recession"),
    "inflation": ("inflation", "inflation, percent year on year"),
    "fx": ("rate", "exchange rate"),
}
