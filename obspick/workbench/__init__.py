"""What happens on an edit or a command: store it, recompute what depends on it, notify."""
