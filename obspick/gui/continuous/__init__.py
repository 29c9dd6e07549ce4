"""The Continuous workspace."""
