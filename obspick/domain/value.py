"""The base of every value type."""

from hashlib import blake2b
from typing import Any, Self

import msgspec
import numpy as np

Basis = tuple[tuple[str, str], ...]
"""What a result came from: a word for each part, such as `stations`, and that part's digest."""


class Value(msgspec.Struct, frozen=True, omit_defaults=True):
    """An immutable record.

    The store writes values as JSON without their defaults. Adding a field with a default is therefore
    safe, while changing a default needs a migration. A field that is renamed keeps its stored `name`.
    """

    def replace(self, **changes: Any) -> Self:
        """A copy with some fields changed."""
        return msgspec.structs.replace(self, **changes)


def _plain_number(value: object) -> object:
    if isinstance(value, np.generic):
        return value.item()
    raise NotImplementedError(f"{type(value).__name__} cannot be stored")


def to_json(value: object) -> bytes:
    return msgspec.json.encode(value, enc_hook=_plain_number)


def digest_of(value: object) -> str:
    # 5 and 5.0 are one value, and the store turns the first into the second.
    text = to_json(value).replace(b".0,", b",").replace(b".0}", b"}").replace(b".0]", b"]")
    return blake2b(text, digest_size=8).hexdigest()
