"""Seeded damage to files. OBSPICK_FUZZ sets the number of trials on each."""

import os
import random
import re
import time
import tracemalloc

from obspick.domain.errors import ObspickError
from obspick.formats.recognise import read_paths
from obspick.workbench.exchange.importing import plan_import

MOST_SECONDS, MOST_BYTES = 20, 300e6
WORDS = [
    b"",
    b"0",
    b"-1",
    b"1e308",
    b"-1e308",
    b"9" * 30,
    b"nan",
    b"inf",
    b"\0",
    b"\xff",
    b'"',
    b"\n",
    b" " * 9,
    b"#",
    b"<",
]


def damaged(content, chance):
    for _ in range(chance.choice([1, 1, 2, 6])):
        at, kind = chance.randrange(len(content) + 1), chance.random()
        numbers = list(re.finditer(rb"-?[\d.]+", content))
        if kind < 0.5 and numbers:
            number, word = chance.choice(numbers), chance.choice(WORDS)
            word = word[: len(number[0])].rjust(len(number[0])) if kind < 0.2 else word
            content = content[: number.start()] + word + content[number.end() :]
        elif kind < 0.8:
            content = content[:at] + bytes([chance.randrange(256)]) * chance.randrange(2) + content[at + 1 :]
        elif kind < 0.9:
            content = content[:at]
        else:
            lines = content.split(b"\n")
            lines.insert(chance.randrange(len(lines)), lines.pop(chance.randrange(len(lines))))
            content = b"\n".join(lines)
    return content


def check_damage(name, contents_of_files, bench, tmp_path, beside=(), suffix=""):
    """Each damaged copy gives a message or values that can be stored. `beside` are sound files read with it."""
    chance, read = random.Random(name), 0
    for content in contents_of_files:
        for trial in range(int(os.environ.get("OBSPICK_FUZZ", 25))):
            (path := tmp_path / f"damaged-{trial % 50}{suffix}").write_bytes(
                damaged(content, chance) if trial else content
            )
            began = time.process_time()
            tracemalloc.start()
            try:
                contents = read_paths([path, *beside])
            except ObspickError as error:
                assert str(path) in str(error)
                continue
            finally:
                peak_bytes = tracemalloc.get_traced_memory()[1]
                tracemalloc.stop()
                assert time.process_time() - began < MOST_SECONDS and peak_bytes < MOST_BYTES
            for (kind, key), value in plan_import(bench, contents).writes.items():
                assert value is None or kind.encode(key, value)
            read += 1
    assert read
