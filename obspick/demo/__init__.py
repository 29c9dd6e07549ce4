"""A synthetic version of the 1979 Galápagos deployment."""
