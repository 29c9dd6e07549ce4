"""hypoDD's differential times: dt.cc both ways, and dt.ct out."""

import re
from pathlib import Path

import numpy as np

from obspick.domain.attachments import DELAY_ROW, DifferentialTimes
from obspick.domain.contents import Contents
from obspick.domain.errors import Problem, Progress
from obspick.domain.time import SECOND, round_time
from obspick.formats.common.cards_out import Writing
from obspick.formats.common.export_data import ExportData
from obspick.formats.common.fixed_columns import Card, attempt, cards
from obspick.formats.common.input_file import InputFile
from obspick.formats.common.quantities import parse_number
from obspick.formats.growclust.control import delay_sign

_PAIR = re.compile(r"\s*#\s*\S+\s+\S+\s+-?[\d.]+\s*$")
_DELAY = re.compile(r"\s*\S+\s+-?[\d.]+\s+-?[\d.]+\s+[PS]\s*$")
_NO_CORRECTION = -999


def recognises(input_file: InputFile) -> bool:
    lines = [line for line in input_file.head_lines if line.strip()]
    return bool(lines and _PAIR.match(lines[0])) and any(map(_DELAY.match, lines))


def read(input_file: InputFile) -> Contents:
    events: dict[str, int] = {}
    stations: dict[str, int] = {}
    pair: tuple[int, int, float] | None = None
    sign = delay_sign(input_file)

    def heading(card: Card) -> tuple[int, int, float]:
        first, second, correction = card.line.lstrip(" #").split()
        if (correction_s := parse_number(correction)) == _NO_CORRECTION or first == second:
            raise ValueError(
                "this pair, and its times, have no origin time correction"
                if first != second
                else "it pairs an event with itself"
            )
        return events.setdefault(first, len(events)), events.setdefault(second, len(events)), correction_s

    def delay(card: Card) -> tuple | None:
        station, time, weight, phase = card.line.split()
        if phase not in ("P", "S") or abs(delay_s := parse_number(time)) > 1000:
            raise ValueError("it is no delay of P or S")
        return pair and (
            *pair[:2],
            stations.setdefault(station, len(stations)),
            phase == "S",
            sign * (delay_s - pair[2]),
            min(abs(parse_number(weight)), 1e6),
        )

    rows = []
    for card in (card for card in cards(input_file) if card.line):
        if card.line.lstrip().startswith("#"):
            pair = attempt(input_file, card, heading)
        elif row := attempt(input_file, card, delay):
            rows.append(row)
    input_file.require(rows, "differential time")
    packed = np.array(rows, DELAY_ROW).tobytes()
    return Contents(attachments=(DifferentialTimes(input_file.path.name, tuple(events), tuple(stations), packed),))


def write(path: Path, data: ExportData, progress: Progress, from_picks: bool = False) -> list[Problem]:
    """Ids, station codes and origin times are those of the phase file of the same events."""
    writing = Writing(data, progress, 7)
    lines = delay_lines(writing, from_picks, both_times=from_picks)
    if not lines:
        writing.lose(
            "The file is empty, for want of", "neighbours with picks" if from_picks else "records or imported delays"
        )
    return writing.write(path, lines)


def delay_lines(writing: Writing, from_picks: bool, both_times: bool) -> list[str]:
    located = {s.event.name: (s, writing.numbered(s, n), o) for n, (s, o) in enumerate(writing.located(), 1)}
    lines, last = [], None
    for (first, second), station, phase, weight, times_ns in writing.data.delays(from_picks):
        (_, a, origin_a), (_, b, origin_b) = located[first], located[second]
        code, other = (writing.code(station.network, station.code, o.time_ns) for o in (origin_a, origin_b))
        if code != other:
            writing.lose("Pairs of events between which a station moved are left out at", station.key)
            continue
        if (a, b) != last:
            lines.append(f"# {a:9d} {b:9d}" + " 0.0" * (not both_times))
        travel_s = [
            (time_ns - round_time(o.time_ns, 3)) / SECOND
            for time_ns, o in zip(times_ns, (origin_a, origin_b), strict=True)
        ]
        times = f"{travel_s[0]:8.3f} {travel_s[1]:8.3f}" if both_times else f"{travel_s[0] - travel_s[1]:10.6f}"
        lines.append(f"{code:7} {times} {weight:6.4f} {phase}")
        last = a, b
    return lines
