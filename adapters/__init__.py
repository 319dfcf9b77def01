"""Publisher bytes in, observations out."""
