"""Scripts for working on nowcastd. They are not installed with it."""
