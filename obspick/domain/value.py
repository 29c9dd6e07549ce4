"""The base of every value type."""

from typing import Any, Self

import msgspec


class Value(msgspec.Struct, frozen=True, omit_defaults=True):
    """An immutable record.

    The store writes values as JSON without their defaults. Adding a field with a default is therefore
    safe, while renaming a field or changing a default needs a migration.
    """

    def replace(self, **changes: Any) -> Self:
        """A copy with some fields changed."""
        return msgspec.structs.replace(self, **changes)
