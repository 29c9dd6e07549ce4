"""Radiation patterns and a second moment from the first Rayleigh and Love waves (Ebel and others 1978)."""
