"""A report as one HTML file that holds its own figures, and runs no script."""

from base64 import b64encode
from html import escape
from pathlib import Path
from tempfile import TemporaryDirectory

from PySide6.QtWidgets import QWidget

from obspick.gui.plotting.figures import PrintSize, picture_of, save_figure
from obspick.gui.report.document import Document

_LARGEST_SVG_BYTES = 3_000_000
"""A browser is slow to draw more shapes than these, so they become pixels."""
_PICTURE_SCALE = 3
_STYLE = """
body { font: 15px/1.45 sans-serif; color: #1c2128; background: white;
       max-width: 52em; margin: 2em auto; padding: 0 1em }
h2 { margin-top: 1.8em; border-bottom: 1px solid #ccc }
table { border-collapse: collapse; font-size: 13px; margin: 1em 0; font-variant-numeric: tabular-nums }
th, td { padding: 1px 9px }
th { border-bottom: 1px solid #888 }
tr:nth-child(odd) td { background: #f4f5f7 }
figure { margin: 1.5em 0; break-inside: avoid }
img { max-width: 100% }
.caption { font-size: 13px }
.item { margin: .3em 0 .3em 1.5em; text-indent: -1.5em; font-size: 14px; overflow-wrap: anywhere }
"""
_SCREEN_PX_PER_CM = 46


class HtmlDocument(Document):
    def __init__(self, path: Path, title: str) -> None:
        super().__init__()
        self._path = path
        self._parts = [
            '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width">',
            f"<title>{escape(title)}</title><style>{_STYLE}</style></head><body>",
        ]

    def add_text(self, html: str) -> None:
        self._parts.append(html)

    def add_table(self, head: str, rows: list[str]) -> None:
        self._parts += ["<table>", head, *rows, "</table>"]

    def add_figure(self, view: QWidget, size: PrintSize, caption: str, title: str) -> None:
        with TemporaryDirectory(prefix="obspick-") as folder:
            path, kind = Path(folder, "figure.svg"), "svg+xml"
            save_figure(view, path, size)
            if path.stat().st_size > _LARGEST_SVG_BYTES:
                path, kind = path.with_suffix(".png"), "png"
                picture_of(view, size, _PICTURE_SCALE).save(str(path))
            source = f"data:image/{kind};base64,{b64encode(path.read_bytes()).decode()}"
        image = f'<img alt="{escape(title)}" width="{size.width_cm * _SCREEN_PX_PER_CM:.0f}" src="{source}">'
        self._parts.append(f"<figure>{image}<figcaption>{caption}</figcaption></figure>")

    def close(self) -> None:
        self._path.write_text("\n".join([*self._parts, "</body></html>\n"]), encoding="utf-8", errors="replace")
