"""Results as rows and words, for the command line and HTTP alike."""
