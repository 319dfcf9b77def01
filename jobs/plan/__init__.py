"""What the config asks for, checked and filled in."""
