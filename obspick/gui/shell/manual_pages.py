"""Which page of the manual tells of what is in view."""

from obspick.gui.common.workspace import Workspace

_OF_WORKSPACES = {
    "Pick": "picking",
    "Continuous": "continuous",
    "Review": "review",
    "Catalog": "catalog",
    "Swarms": "swarms",
    "Source": "source",
}
_OWN_PAGES = {
    "calibration": "calibration",
    "comparing-analysts": "analysts",
    "review-queue": "pickers",
    "statistics": "rates frequency-magnitude b-values aftershocks detection",
    "surface-waves": "surface-waves surface-windows",
    "source-results": "fault solutions earthquakes",
}
"""The pages of workspaces, by name, that the manual treats apart."""
OF_PAGES = {name: page for page, names in _OWN_PAGES.items() for name in names.split()}


def manual_page(workspace: Workspace | None) -> str:
    """Its path in the manual. The start page has the tutorial."""
    if workspace is None:
        return "docs/tutorial.md"
    in_front = getattr(getattr(workspace, "front_page", None), "name", "")
    return f"docs/{OF_PAGES.get(in_front) or _OF_WORKSPACES[workspace.title]}.md"
