"""The FDSN's station formats and web services."""
