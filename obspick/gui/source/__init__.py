"""The Source workspace."""
