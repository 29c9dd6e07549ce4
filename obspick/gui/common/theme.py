"""Colours. The phase colours are from Okabe and Ito's set, which colour-blind eyes tell apart."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication

from obspick.domain.pick import Phase


@dataclass(frozen=True)
class Theme:
    name: str
    window: str
    paper: str
    """The background of plots and lists."""
    ink: str
    muted: str
    grid: str
    accent: str
    selection: str
    """A pale background for what is selected."""
    warning: str
    p: str
    s: str
    t: str
    w: str

    def phase(self, phase: Phase | None) -> str:
        return getattr(self, phase.lower()) if phase else self.muted


LIGHT = Theme(
    "light", "#f0f1f3", "#ffffff", "#1c2128", "#636c76", "#dde1e6", "#0a66b7", "#e2eefa", "#b3261e",
    p="#d55e00", s="#0072b2", t="#00875f", w="#b0559a",
)  # fmt: skip
DARK = Theme(
    "dark", "#23272e", "#15181d", "#dde2e8", "#939ca7", "#333943", "#62aef5", "#1f3349", "#ff8a80",
    p="#f0943a", s="#56b4e9", t="#2fc79a", w="#dd93c0",
)  # fmt: skip
THEMES = {LIGHT.name: LIGHT, DARK.name: DARK}

_in_use = [LIGHT]


def theme() -> Theme:
    """Read it when drawing, and keep no copy: a change of theme only asks views to refresh."""
    return _in_use[-1]


@contextmanager
def on_paper() -> Iterator[None]:
    """Figures are drawn light whatever the screen shows."""
    _in_use.append(LIGHT)
    try:
        yield
    finally:
        _in_use.pop()


def is_figure() -> bool:
    """Whether a figure is being saved. It has no hints or highlights, and is drawn as shapes and not as pixels."""
    return len(_in_use) > 1


def faded(colour: str, opacity: float) -> QColor:
    result = QColor(colour)
    result.setAlphaF(opacity)
    return result


def use_theme(chosen: Theme) -> None:
    _in_use[0] = chosen
    role = QPalette.ColorRole
    palette = QPalette(QColor(chosen.window))
    for colour, roles in (
        (chosen.window, (role.Window, role.Button, role.AlternateBase)),
        (chosen.paper, (role.Base, role.ToolTipBase, role.HighlightedText)),
        (chosen.ink, (role.WindowText, role.Text, role.ButtonText, role.ToolTipText)),
        (chosen.muted, (role.PlaceholderText,)),
        (chosen.accent, (role.Highlight, role.Link, role.Accent)),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, faded(chosen.muted, 0.7))
    QApplication.setPalette(palette)
