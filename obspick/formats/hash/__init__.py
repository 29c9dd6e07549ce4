"""The inputs of HASH."""
