"""Work on many events at once: their table, calibration and joint fits."""
