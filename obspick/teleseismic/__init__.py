"""Large earthquakes' sources and epicentres, from distant stations."""
