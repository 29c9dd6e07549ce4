"""QuakeML 1.2, and ObsPy's Catalog by way of it."""
