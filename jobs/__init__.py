"""What nowcastd does, one use case a file."""
