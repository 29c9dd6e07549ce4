"""A page of the Catalog as the user arranged it, kept by name."""

PageState = dict[str, bool | float | str | list[float]]
"""The values of a page's controls, and its lines in degrees, by names that never change."""
