"""A large earthquake's source, as distant stations give it."""
