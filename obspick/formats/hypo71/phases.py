"""HYPO71 phase cards: P and S of a station on one line, and a line with no station after each event."""

import re
from collections.abc import Iterable

from obspick.domain.contents import Contents
from obspick.domain.event import Event
from obspick.domain.pick import UNUSED_QUALITY, Pick
from obspick.domain.time import to_ns
from obspick.formats.common.codes import ONSETS, POLARITIES, distinct_names, identified
from obspick.formats.common.fixed_columns import Card, attempt, cards
from obspick.formats.common.input_file import InputFile

_CARD = re.compile(r"\S.{3}[A-Za-z. ][Pp ].[\d ].[\d ]\d[\d ]\d[\d ]\d[\d ]\d[\d ]\d[\d .]{4}")


def recognises(input_file: InputFile) -> bool:
    lines = [line for line in input_file.head_lines if line[:4].strip()]
    return 2 * sum(map(is_phase_card, lines)) >= len(lines) > 0


def is_phase_card(line: str) -> bool:
    return bool(_CARD.match(line))


def read(input_file: InputFile) -> Contents:
    events = events_of(cards(input_file), input_file)
    input_file.require(events, "pick")
    return Contents(events=events)


def events_of(lines: Iterable[Card], input_file: InputFile) -> tuple[Event, ...]:
    events: list[Event] = []
    picks: list[tuple[int, Pick]] = []
    for card in [*lines, Card("")]:
        if card(1, 4):
            if any(card(at) in tuple("56789") for at in (8, 40)):
                input_file.note("Picks of weight 5 to 9, whose S−P time alone is to be used, are switched off.")
            picks += [(card.number, pick) for pick in attempt(input_file, card, _picks) or ()]
        elif picks:
            events.append(Event(card(63, 80), min(pick.time_ns for _, pick in picks), identified(picks, input_file)))
            picks = []
    return distinct_names(events, input_file)


def quality_code(code: int) -> int:
    """Codes from 5 up ask for an S−P time to be used alone, which obspick does not do."""
    return min(code, UNUSED_QUALITY)


def _picks(card: Card) -> list[Pick]:
    # A time correction, where there is one, is added to both phases.
    minute_ns = card.minute_ns(10, 2) + to_ns(card.real(66, 70, 2) or 0)
    picks: list[Pick] = []
    for phase, remark, seconds in (("P", 5, card.real(20, 24, 2)), ("S", 37, card.real(32, 36, 2))):
        if seconds is not None and (seconds or card(remark + 1)):
            pick = Pick(
                "",
                card(1, 4),
                phase,
                minute_ns + to_ns(seconds),
                channel=card(9) if card(9).isalpha() and phase == "P" else "",
            )
            picks.append(
                pick.replace(
                    quality=quality_code(card.whole(remark + 3)),
                    onset=ONSETS.get(card(remark).lower()),
                    polarity=POLARITIES.get(card(remark + 2).lower()),
                    duration_s=(card.real(71, 75) or None) if not picks else None,
                )
            )
    return picks
