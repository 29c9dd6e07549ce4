"""Agencies' text bulletins, and what all readers of catalogs share."""
