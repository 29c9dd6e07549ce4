"""Travel times and rays in a flat, depth-dependent model."""
