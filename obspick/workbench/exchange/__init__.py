"""Bringing files into a project, and writing it out."""
