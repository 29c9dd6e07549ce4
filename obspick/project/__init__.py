"""The SQLite store and its undo history."""
