"""What a model may have beyond its layers: a seafloor, 3-D structure, and what is not known of it."""
