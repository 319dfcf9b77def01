"""House prices at risk, and the probability of a crisis."""
