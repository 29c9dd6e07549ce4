"""What can be checked of every page without reading it."""

import re

from tests.support import manual

LINK = re.compile(r"\]\(([^)\s]+)\)")


def links(page):
    """The file and the anchor of each link or picture that is not on the web."""
    targets = [target for target in LINK.findall(manual.prose(manual.read(page))) if "://" not in target]
    parts = [target.partition("#") for target in targets]
    return [((page.parent / name).resolve() if name else page, anchor) for name, _, anchor in parts]


def anchors(page):
    headings = re.findall(r"^#+ (.+)", manual.prose(manual.read(page)), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_anchor_and_picture_resolves():
    broken = [
        f"{page.name}: {target.name}#{anchor}"
        for page in manual.pages()
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert not broken


def test_the_readme_lists_every_page_and_every_picture_is_shown():
    readme, *others = manual.pages()
    assert not set(others) - {target for target, _ in links(readme)}
    shown = {target for page in manual.pages() for target, _ in links(page)}
    assert not set((manual.DOCS / "images").iterdir()) - shown


def test_no_page_holds_html_which_help_would_not_show():
    for page in manual.pages():
        without_code = re.sub(r"`[^`]*`", "", manual.prose(manual.read(page)))
        assert not re.findall(r"</?[a-zA-Z][^>]*>", without_code), page.name
