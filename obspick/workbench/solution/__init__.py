"""An event's location, magnitudes and mechanism, from its picks and records."""
