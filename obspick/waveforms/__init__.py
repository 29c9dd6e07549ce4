"""Finding, reading and conditioning records."""
