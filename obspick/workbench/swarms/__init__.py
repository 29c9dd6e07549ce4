"""Finding, correlating and relocating swarms."""
