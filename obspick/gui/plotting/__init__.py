"""Charts, and saving them as figures."""
