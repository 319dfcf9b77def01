"""What several publishers' adapters share."""
