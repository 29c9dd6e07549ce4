"""What a format gives the registry."""

from collections.abc import Callable
from typing import NamedTuple

from obspick.domain.contents import Contents
from obspick.formats.common.input_file import InputFile
from obspick.formats.common.safe_xml import root_name


class InputFormat(NamedTuple):
    title: str
    recognises: Callable[[InputFile], bool]
    """Looks only at the head of the file."""
    read: Callable[[InputFile], Contents]
    """Reports its problems to the file."""


def has_root(root: str) -> Callable[[InputFile], bool]:
    return lambda input_file: root_name(input_file) == root
