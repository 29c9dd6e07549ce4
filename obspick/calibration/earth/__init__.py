"""Fitting the Earth under an array: sediments and delays, layers and smooth 3-D structure, with their errors."""
