"""What obspick and a model's process say to each other, as MessagePack behind its length."""

import struct
from typing import IO

import msgspec

_LENGTH = struct.Struct("<Q")


class Loaded(msgspec.Struct, tag=True):
    sample_rate_hz: float
    least_samples: int
    components: str
    """In order, such as ZNE, or Z12H with a hydrophone."""


class Samples(msgspec.Struct, tag=True):
    rows: dict[str, bytes]
    """Single-precision values at the model's rate: by component on the way in, and by phase on the way out."""


class Failure(msgspec.Struct, tag=True):
    cause: str


Message = Loaded | Samples | Failure


def send(pipe: IO[bytes], message: Message) -> None:
    body = msgspec.msgpack.encode(message)
    pipe.write(_LENGTH.pack(len(body)) + body)
    pipe.flush()


def receive(pipe: IO[bytes]) -> Message | None:
    """None once the other side has gone."""
    try:
        [length] = _LENGTH.unpack(pipe.read(_LENGTH.size))
        message: Message = msgspec.msgpack.decode(pipe.read(length), type=Message)
    except (struct.error, msgspec.DecodeError):
        return None
    return message
