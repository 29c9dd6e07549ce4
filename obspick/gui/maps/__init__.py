"""The layers of a map: coasts, relief, beachballs and the locator."""
