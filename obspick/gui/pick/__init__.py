"""The Pick workspace."""
