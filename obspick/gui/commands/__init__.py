"""Commands, with their keys, menus and help."""
