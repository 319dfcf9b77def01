"""Rules, messages and the channels that carry them."""
