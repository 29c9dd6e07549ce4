"""The stations, picks and hypocentres in SAC headers."""

import math
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from obspick.domain.comparing.sameness import is_same_pick
from obspick.domain.contents import Contents
from obspick.domain.errors import Problem
from obspick.domain.event import Event
from obspick.domain.magnitude import Magnitude
from obspick.domain.network.channel import Channel, Response, Role
from obspick.domain.network.recording import Span, WaveformFile
from obspick.domain.network.station import Station, StationList
from obspick.domain.origin import Origin
from obspick.domain.pick import Phase, Pick
from obspick.domain.time import SECOND, round_time, to_ns
from obspick.formats.common.codes import ONSETS, POLARITIES, pick_id
from obspick.formats.common.quantities import checked_depth, checked_position
from obspick.formats.fdsn.positions import doubt_depth, sensor_elevation_m
from obspick.formats.hypo71.phases import quality_code
from obspick.waveforms.other_formats import read_stream
from obspick.waveforms.roles import role_of_code

_REMARK = re.compile(r"([IE])?((?-i:Ps|Sp)|[PS][gnb]?)([-+UDC. ])?([0-9])?", re.IGNORECASE)
_USUAL_PHASES = {"a": "P", "t0": "S"}
_DEEPEST_KM = 800
_FROM_ORIGIN = 11
"""The IZTYPE of a header whose reference time is the origin time."""
_HEADER_ROUNDING_NS = SECOND // 10
"""The files of one event state one origin time, as nearly as single precision lets them."""
_UNITS_BY_INSTRUMENT = {"H": "m/s", "L": "m/s", "N": "m/s²"}
_LEAST_SCALE = 1e4
"""In counts per m/s or m/s², no instrument's gain is less. A smaller SCALE is some other factor."""
_PROCESSED = (6, 7, 8)
"""The IDEP of displacement, velocity and acceleration."""
_SAMPLES_SEEN = 1000


def read_sac_header(file: WaveformFile) -> Contents:
    record = read_stream(Path(file.path), file.format)[0]
    header, span = record.stats.sac, file.spans[0]
    reference_ns = span.start_ns - to_ns(header.get("b", 0))
    notes: list[str] = []
    try:
        stations = (
            (_station(header, span, _gain(record, span, notes), notes),)
            if header.get("stla") or header.get("stlo")
            else ()
        )
        picks, origins = tuple(_picks(header, span, reference_ns, notes)), tuple(_origins(header, reference_ns, notes))
    except (ValueError, OverflowError) as error:
        return Contents(problems=(Problem(f"Its header is not used, because {error}.", file.path),))
    magnitudes = (
        (Magnitude("M", round(float(header["mag"]), 2), author="SAC"),) if origins and header.get("mag") else ()
    )
    time_ns = origins[0].time_ns if origins else min((pick.time_ns for pick in picks), default=0)
    event = Event("", time_ns, picks, imported_origins=origins, imported_magnitudes=magnitudes)
    event = event.replace(window_ns=(span.start_ns, span.end_ns))
    return Contents(stations, events=(event,) if picks or origins else (), problems=tuple(map(Problem, notes)))


def _gain(record: Any, span: Span, notes: list[str]) -> Response | None:
    """SCALE, which data centres fill with the channel's sensitivity. Programs that remove a response leave it there."""
    header = record.stats.sac
    scale = float(header.get("scale", 0))
    if scale in (0, 1) or not math.isfinite(scale) or not len(record.data):
        return None
    unit = _UNITS_BY_INSTRUMENT.get(span.channel[1:2] if len(span.channel) == 3 else "")
    may_be_counts = header.get("idep") not in _PROCESSED and not 0 < np.abs(record.data[:_SAMPLES_SEEN]).max() < 1
    if unit is None or abs(scale) < _LEAST_SCALE or not may_be_counts:
        notes.append("A SAC header's SCALE is not used where it cannot be a seismometer's gain for a record in counts.")
        return None
    notes.append(
        f"A SAC header's SCALE is taken as counts per {unit} at all frequencies, unless a station file has a response."
    )
    return Response(scale, 0.0, unit, from_record=True)


def _station(header: Any, span: Span, gain: Response | None, notes: list[str]) -> Station:
    place = checked_position(round(float(header.get("stla", 0)), 6), round(float(header.get("stlo", 0)), 6))
    stated_m, depth_m = (round(float(header.get(name, 0)), 1) for name in ("stel", "stdp"))
    remarks: list[str] = []
    elevation_m = sensor_elevation_m(stated_m, depth_m, remarks.append)
    doubt_depth(elevation_m, depth_m, remarks.append)
    notes += [f"By its SAC header, {span.station} {remark}." for remark in remarks]
    # The inclination counts from up, but many files hold a dip there, so only what fits the channel's role is believed.
    role, inclination, azimuth = role_of_code(span.channel), header.get("cmpinc"), header.get("cmpaz")
    channels: tuple[Channel, ...] = ()
    if role in (Role.VERTICAL, Role.HYDROPHONE) and inclination in (0, 180):
        channels = (Channel(span.channel, span.location, dip_deg=float(inclination) - 90),)
    elif role in (Role.HORIZONTAL_1, Role.HORIZONTAL_2) and inclination == 90 and azimuth is not None:
        channels = (Channel(span.channel, span.location, azimuth_deg=float(azimuth) % 360, dip_deg=0.0),)
    if gain:
        channel = channels[0] if channels else Channel(span.channel, span.location)
        channels = (channel.replace(response=gain),)
    return Station(span.station, span.network, *place, elevation_m, channels=channels)


def _picks(header: Any, span: Span, reference_ns: int, notes: list[str]) -> Iterator[Pick]:
    for name in (name for name in ("a", *(f"t{n}" for n in range(10))) if name in header):
        label = str(header.get(f"k{name}", "")).strip() or _USUAL_PHASES.get(name, "")
        if not label:
            notes.append("SAC markers without a label are not read, except A as P and T0 as S.")
            continue
        onset, phase, motion, weight = match.groups("") if (match := _REMARK.fullmatch(label)) else ("", label, "", "")
        time_ns = (reference_ns + to_ns(header[name]) + 50_000) // 100_000 * 100_000
        pick = Pick(
            "", span.station, phase.capitalize() if match else phase, time_ns, span.network, span.location, span.channel
        )
        duration_s = round(float(header["f"] - header[name]), 2) if "f" in header and pick.family is Phase.P else 0
        pick = pick.replace(
            quality=quality_code(int(weight)) if weight else None,
            polarity=POLARITIES.get(motion.lower()),
            onset=ONSETS.get(onset.lower()),
            duration_s=duration_s if duration_s > 0 else None,
        )
        yield pick.replace(id=pick_id(pick, ()))


def _origins(header: Any, reference_ns: int, notes: list[str]) -> Iterator[Origin]:
    if not (header.get("evla") or header.get("evlo")):
        return
    place = checked_position(round(float(header.get("evla", 0)), 5), round(float(header.get("evlo", 0)), 5))
    if "o" not in header and header.get("iztype") != _FROM_ORIGIN:
        notes.append("A hypocentre in a SAC header is left out where the header has no origin time, O.")
        return
    depth = round(float(header["evdp"]), 4) if "evdp" in header else None
    if depth is not None and depth > _DEEPEST_KM:
        notes.append(f"SAC depths over {_DEEPEST_KM} are read as metres, and others as km.")
        depth /= 1000
    yield Origin(round_time(reference_ns + to_ns(header.get("o", 0)), 3), *place, checked_depth(depth), author="SAC")


def gathered(fragments: Iterable[Event]) -> tuple[Event, ...]:
    """One event from the files of each earthquake: those with its origin, or else with overlapping records."""
    events: list[Event] = []
    for new in sorted(fragments, key=lambda event: event.time_ns):
        old = events[-1] if events else None
        if old and old.imported_origins and new.imported_origins:
            same = abs(old.imported_origins[0].time_ns - new.imported_origins[0].time_ns) < _HEADER_ROUNDING_NS
        else:
            same = bool(
                old
                and old.window_ns
                and new.window_ns
                and new.window_ns[0] <= old.time_ns <= new.time_ns <= old.window_ns[1]
            )
        if old is None or not same:
            events.append(new)
            continue
        # A pick is often copied to all three components.
        fresh = [pick for pick in new.picks if not any(is_same_pick(pick, other, StationList()) for other in old.picks)]
        events[-1] = old.replace(
            picks=(*old.picks, *fresh),
            imported_origins=old.imported_origins or new.imported_origins,
            imported_magnitudes=old.imported_magnitudes or new.imported_magnitudes,
        )
    return tuple(event.replace(window_ns=None) for event in events)
