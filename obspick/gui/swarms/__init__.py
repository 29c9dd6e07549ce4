"""The Swarms workspace."""
