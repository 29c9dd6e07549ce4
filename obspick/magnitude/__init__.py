"""The size of an earthquake: from durations, amplitudes and spectra."""
