"""Pick and locate earthquakes on ocean-bottom seismometer records."""

__version__ = "0.1.0"
