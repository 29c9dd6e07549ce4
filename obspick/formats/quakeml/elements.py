"""Building QuakeML elements that are valid whatever text they are given."""

import math
import re

from lxml import etree

from obspick.domain.preference import OWN
from obspick.formats.common.safe_xml import Element

_MAX_AUTHOR = 128
MAX_CODE = 8
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def clean(text: str) -> str:
    return _NOT_XML.sub("\ufffd", text)


def add(parent: Element, **children: str | float | None) -> None:
    for name, value in children.items():
        if isinstance(value, str):
            if value:
                etree.SubElement(parent, name).text = clean(value)
        elif value is not None and math.isfinite(value):
            etree.SubElement(parent, name).text = f"{value:.12g}"


def group(parent: Element, name: str, **children: str | float | None) -> Element:
    element = etree.SubElement(parent, name)
    add(element, **children)
    if not len(element):
        parent.remove(element)
    return element


def waveform_id(parent: Element, *codes: str) -> tuple[str, ...]:
    """From network and station on. Returns the codes as they were written."""
    written = tuple(clean(code)[:MAX_CODE] for code in codes)
    names = ("networkCode", "stationCode", "locationCode", "channelCode")
    etree.SubElement(parent, "waveformID", dict(zip(names, written, strict=False)))
    return written


def creation_info(parent: Element, author: str) -> None:
    """An author that is one word, and no file's name, is taken for an agency."""
    is_agency = author != OWN and re.fullmatch(r"[\w-]{1,64}", author)
    group(parent, "creationInfo", agencyID=author if is_agency else None, author=author[:_MAX_AUTHOR])
