"""Conflicts between merged copies, and an event's history."""
