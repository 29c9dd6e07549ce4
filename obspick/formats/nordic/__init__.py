"""SEISAN's Nordic format."""
