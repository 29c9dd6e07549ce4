"""Hypocentres and their uncertainty from picks."""
