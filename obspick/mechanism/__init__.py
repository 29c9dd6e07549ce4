"""Focal mechanisms from first motions and amplitude ratios."""
