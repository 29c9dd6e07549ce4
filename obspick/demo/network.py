"""The eight instruments, as the metadata describe them and as they really behave.

Positions, depths and clock drifts are those published for the 1979 deployment; the sensors and the sediment are
invented.
"""

import math

from obspick.domain.model import Layer, VelocityModel
from obspick.domain.network.channel import Channel, Response
from obspick.domain.network.clock import Clock, ClockSync
from obspick.domain.network.station import Station
from obspick.domain.time import DAY, from_calendar, to_ns

START_NS = from_calendar(1979, 4, 11)
DAYS = 24
RATE_HZ = 100.0
FULL_SCALE_COUNTS = 2**15 - 1

MODEL = VelocityModel(
    "galapagos-four-layer",
    (Layer(0.0, 5.0), Layer(2.5, 6.5), Layer(7.25, 7.5), Layer(10.0, 8.1)),
    vp_vs=1.74,
    hangs_from_seafloor=True,
)
"""The rock that the waves cross."""
STARTING_MODEL = VelocityModel(
    "starting-guess",
    (Layer(0.0, 5.2, vp_gradient=0.5), Layer(3.0, 6.7, vp_gradient=0.175), Layer(11.0, 8.1)),
    vp_vs=1.78,
    hangs_from_seafloor=True,
)
"""The project's model, which is too fast: what a calibration has to put right."""
SEDIMENT_KM = {
    "Z158": 0.08,
    "Q160": 0.04,
    "N161": 0.03,
    "D162": 0.05,
    "U164": 0.07,
    "E165": 0.05,
    "G166": 0.04,
    "J167": 0.1,
}
"""Invented, and thickest in the deeps. The metadata know nothing of it."""

# The planted defects. The metadata state only the last.
BAD_CLOCK, UNSTATED_DRIFT_S_PER_DAY = "U164", 0.04
LATE_STATION, P_DELAY_S, S_DELAY_S = "E165", 0.2, 0.35
FAILING_STATION, FAILS_NS = "D162", START_NS + 13 * DAY
DEAD_CHANNEL = ("Q160", "EH2")
POSITIVE_DOWN_STATION = "N161"

# Code, minutes north of 2°N, minutes west of 95°W, depth in m, drift in s/day, azimuth of channel 1.
_INSTRUMENTS = (
    ("Z158", 43.57, 39.94, 2940, 0.002, 212),
    ("Q160", 35.16, 40.47, 2495, 0.066, 47),
    ("N161", 33.43, 35.75, 2475, 0.801, 301),
    ("D162", 36.82, 34.15, 2525, -0.804, 128),
    ("U164", 45.65, 34.57, 3050, -0.303, 16),
    ("E165", 44.63, 27.01, 2515, 0.087, 255),
    ("G166", 40.90, 27.91, 2590, -0.219, 73),
    ("J167", 37.04, 28.05, 3100, 1.367, 164),
)
_POLE = 2 * math.pi * math.sqrt(0.5)
_GEOPHONE = Response(1.6e9, 10.0, "m/s", ((-_POLE, _POLE), (-_POLE, -_POLE)), ((0.0, 0.0), (0.0, 0.0)))
_HYDROPHONE = Response(800.0, 10.0, "Pa", ((-math.pi, 0.0),), ((0.0, 0.0),))


def stations(true: bool = False) -> tuple[Station, ...]:
    """As the metadata have them, or with `true` as they are."""
    made = []
    for code, north, west, depth_m, drift, azimuth in _INSTRUMENTS:
        stated = drift - (UNSTATED_DRIFT_S_PER_DAY if code == BAD_CLOCK and not true else 0)
        end_ns = START_NS + DAYS * DAY
        clock = Clock((ClockSync(START_NS, START_NS), ClockSync(end_ns + to_ns(stated * DAYS), end_ns)))
        directions = {
            "EHZ": (0, 90 if code == POSITIVE_DOWN_STATION else -90),
            "EH1": (azimuth, 0),
            "EH2": ((azimuth + 90) % 360, 0),
            "EDH": (0, -90),
        }
        channels = tuple(
            Channel(
                name,
                "",
                None,
                None,
                float(turn),
                float(dip),
                RATE_HZ,
                _HYDROPHONE if name == "EDH" else _GEOPHONE,
            )
            for name, (turn, dip) in directions.items()
        )
        delays_s = (P_DELAY_S, S_DELAY_S) if true and code == LATE_STATION else (0.0, 0.0)
        position = round(2 + north / 60, 6), round(-95 - west / 60, 6), float(-depth_m)
        sediment_km = SEDIMENT_KM[code] if true else None
        made.append(Station(code, "XX", *position, *delays_s, clock, channels, sediment_km=sediment_km))
    return tuple(made)


def is_running(station: Station, time_ns: int) -> bool:
    return station.code != FAILING_STATION or time_ns < FAILS_NS
