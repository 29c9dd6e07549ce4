"""Frozen value types, time and geodesy: the words that every other package speaks."""
