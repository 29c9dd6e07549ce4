"""The check of a whole project for values that cannot be right, and their fixes."""
