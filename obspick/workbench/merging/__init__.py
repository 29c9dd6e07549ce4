"""Merging a colleague's copy of the project, choosing where the two disagree, and who changed what."""
