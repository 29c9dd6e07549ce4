"""Waveform correlation and relative relocation."""
