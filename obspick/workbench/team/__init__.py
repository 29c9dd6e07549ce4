"""Several analysts in one project: who is to pick what, and how their picks compare."""
