"""What a saved view holds of one page."""

PageState = dict[str, bool | float | str | list[float]]
"""The values of a page's controls, and its lines in degrees, by names that never change."""
