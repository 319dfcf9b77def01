"""Markov-switching models of the cycle, on one filter."""
