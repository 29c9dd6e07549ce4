"""The one XML parser: streaming, with no entities, DTDs or network."""

import codecs
import re
from collections.abc import Iterator

from lxml import etree

from obspick.domain.time import parse_time
from obspick.formats.common.input_file import InputFile
from obspick.formats.common.quantities import parse_number
from obspick.formats.common.text import marked_encoding

Element = etree._Element

MAX_XML_BYTES = 4_000_000_000
_CHUNK = 1 << 18
_COMMENT = re.compile(r"<!--.*?(?:-->|\Z)", re.DOTALL)
_TAG = re.compile(r"<(?:[\w.-]+:)?([\w.-]+)[\s>/]")
_DECLARATION = re.compile(r"\A[\s\ufeff]*(?:<\?xml\s[^>]*>)?")


def root_name(input_file: InputFile) -> str:
    """The root element without its prefix, or nothing if the file is not XML."""
    if not input_file.head.lstrip().startswith("<"):
        return ""
    tag = _TAG.search(_COMMENT.sub("", input_file.head))
    return tag[1] if tag else ""


def stream(input_file: InputFile, name: str) -> Iterator[Element]:
    """Each complete element of that name, which is dropped once the caller moves on.

    Where the file breaks off, what came before is kept and the break is reported.
    """
    input_file.check_size(MAX_XML_BYTES)
    if "<!DOCTYPE" in _COMMENT.sub("", input_file.head):
        raise input_file.error("it has a DOCTYPE, which could pull in other files or expand without end")
    parser = etree.XMLPullParser(
        ("end",),
        tag=f"{{*}}{name}",
        resolve_entities=False,
        load_dtd=False,
        no_network=True,
        remove_comments=True,
        remove_pis=True,
        remove_blank_text=True,
        collect_ids=False,
    )
    try:
        for chunk in _chunks(input_file):
            try:
                parser.feed(chunk)
            except etree.XMLSyntaxError:
                yield from _finished(parser)
                raise
            yield from _finished(parser)
        # Where this fails it also ends the element that was cut short, which must not pass for whole.
        parser.close()
        yield from _finished(parser)
    except etree.XMLSyntaxError as error:
        input_file.skip(error.lineno, f"the XML breaks there, and the rest is lost with it ({error.msg})")


def _finished(parser: etree.XMLPullParser) -> Iterator[Element]:
    for _, element in parser.read_events():
        assert isinstance(element, Element)
        yield element
        element.clear()
        if (parent := element.getparent()) is not None and (before := element.getprevious()) is not None:
            parent.remove(before)


def _chunks(input_file: InputFile) -> Iterator[bytes]:
    """The file as UTF-8. Editors change the encoding and leave the declaration, so a mark outranks it."""
    encoding = marked_encoding(input_file.head_bytes) or _declared_encoding(input_file)
    decoder = codecs.getincrementaldecoder(encoding)("replace")
    with input_file.path.open("rb") as file:
        while data := file.read(_CHUNK):
            text = decoder.decode(data)
            if file.tell() <= _CHUNK:
                text = _DECLARATION.sub(lambda match: "\n" * match[0].count("\n"), text)
            else:
                input_file.progress(file.tell(), input_file.size_bytes, f"Reading {input_file.path.name}")
            if "\ufffd" in text:
                input_file.note(f"Some letters are not valid {encoding}, and read as \ufffd.")
            yield text.encode(errors="replace")


def _declared_encoding(input_file: InputFile) -> str:
    declared = re.match(r"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""", input_file.head)
    if not declared or declared[1].lower().startswith("utf"):
        return "utf-8"
    try:
        b"<".decode(declared[1])
    except (LookupError, ValueError):
        raise input_file.error(f"its encoding {declared[1]} is unknown") from None
    return declared[1]


class Node:
    """An element's children by name, without their namespace. Bad values raise `ValueError`."""

    __slots__ = ("_children", "element")

    def __init__(self, element: Element) -> None:
        self.element = element
        self._children: dict[str, list[Element]] = {}
        if len(element):
            children, tag = self._children, element.tag
            namespace = tag[: tag.find("}") + 1]
            for child in element:
                # Extensions in other namespaces may reuse a name, and keep their prefix here.
                children.setdefault(child.tag.removeprefix(namespace), []).append(child)

    @property
    def line(self) -> int | None:
        return self.element.sourceline  # type: ignore[return-value]

    def attribute(self, name: str) -> str:
        return self.element.get(name, "").strip()

    def all(self, name: str) -> list["Node"]:
        return [Node(child) for child in self._children.get(name, ())]

    def one(self, name: str) -> "Node":
        """The first child of that name, or an empty one."""
        children = self._children.get(name)
        return Node(children[0]) if children else _EMPTY

    def __contains__(self, name: str) -> bool:
        return name in self._children

    def text(self, name: str) -> str:
        children = self._children.get(name)
        return (children[0].text or "").strip() if children else ""

    def number(self, name: str) -> float | None:
        text = self.text(name)
        return parse_number(text, "") if text and text != "NaN" else None

    def required_number(self, name: str, what: str = "") -> float:
        if (value := self.number(name)) is None:
            raise ValueError(f"it has no {what or name}")
        return value

    def time(self, name: str) -> int | None:
        text = self.text(name)
        return parse_time(text) if text else None


_EMPTY = Node(etree.Element("empty"))
