"""What the keys and menus of the Pick workspace do."""
