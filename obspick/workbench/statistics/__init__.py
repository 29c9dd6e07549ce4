"""A catalog's statistics: which events each rests on, its result, and both in words."""
