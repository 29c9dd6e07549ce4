"""Template search: finding repeats of reviewed events in continuous records."""
