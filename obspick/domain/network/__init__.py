"""Stations, with their channels, clocks and files."""
