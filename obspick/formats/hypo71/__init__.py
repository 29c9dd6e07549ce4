"""HYPO71's cards."""
