"""Statistics and maps of a catalog."""
