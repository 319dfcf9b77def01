"""From a source's replies to stored vintages."""
