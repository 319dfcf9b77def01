"""From stored vintages to the runs of one issue."""
