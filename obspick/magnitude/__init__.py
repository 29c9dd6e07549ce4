"""Magnitudes: from durations, amplitudes and spectra."""
