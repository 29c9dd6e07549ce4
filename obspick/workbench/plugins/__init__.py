"""Pickers and commands that other packages add, and the list of all plug-ins."""
