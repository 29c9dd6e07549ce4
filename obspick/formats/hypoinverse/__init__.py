"""HYPOINVERSE's archive, station and crust files."""
