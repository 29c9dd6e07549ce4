"""Dialogs that edit or export the project."""
