"""The manual, in a window of its own. It is imported when it is first asked for."""
