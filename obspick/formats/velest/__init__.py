"""VELEST (Kissling and others), which inverts for a 1-D model."""
