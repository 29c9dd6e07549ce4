"""Antelope databases: the flat tables of CSS 3.0."""
