"""From nowcastd.toml to a plan."""
