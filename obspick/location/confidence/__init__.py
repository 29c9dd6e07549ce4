"""The 50% and 95% regions that are drawn around an origin."""
