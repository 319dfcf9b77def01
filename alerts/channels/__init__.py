"""The ways out: one file a channel, and what they share."""
