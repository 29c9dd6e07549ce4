"""The one place where bytes become text."""

import codecs
import re

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1251", "cp1253", "cp932", "gb18030", "cp949"]
_NARROW = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a byte-order mark, or the zero bytes of unmarked UTF-16, give away."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:200:2], head[1:200:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.8 * len(zeros) and 0 not in letters:
            return encoding
    return None


def decode_head(head: bytes) -> str:
    """The start of a file, well enough to recognise it. Empty for a binary file."""
    text = head.decode(marked_encoding(head) or "utf-8", "replace")
    return "" if text[:1024].count("\0") > 2 else text.lstrip("\ufeff")


def decode(data: bytes) -> tuple[str, str]:
    """The text, and a sentence on what had to be assumed, if anything."""
    marked = marked_encoding(data[:200])
    try:
        text, warning = data.decode(marked or "utf-8"), ""
    except UnicodeDecodeError:
        encoding = marked or _code_page(data)
        text = data.decode(encoding, "replace")
        warning = (
            f"It is not valid Unicode and was read as {encoding}; if letters in names look wrong, save it as UTF-8."
        )
    # Joined files leave marks in the middle, and DOS leaves Ctrl-Z at the end.
    return text.replace("\ufeff", "").rstrip("\x1a\0"), warning


def _code_page(data: bytes) -> str:
    lenient = data.decode("utf-8", "replace")
    damaged = lenient.count("\ufffd")
    if len(lenient) - len(lenient.encode("ascii", "ignore")) > 3 * damaged:
        return "utf-8"  # With a stray byte or two.
    # Lone accents and degree signs are too little for a detector, and nearly always Western.
    if re.search(rb"[\x80-\xff]{4}", data):
        from charset_normalizer import from_bytes

        if best := from_bytes(data[:1_000_000], cp_isolation=_CODE_PAGES).best():
            return best.encoding
    return "cp1252"


def narrow(text: str) -> str:
    """With full-width digits and letters as plain ones."""
    return text if text.isascii() else text.translate(_NARROW)


def split_lines(text: str) -> list[str]:
    """Lines as an editor counts them: unlike `str.splitlines`, a form feed ends none."""
    return re.split(r"\r\n|\n|\r", text)
