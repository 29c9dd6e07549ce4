"""The columns of tables of picks: one row to a pick, or one to a station with a column for each phase."""

import re

from obspick.formats.tables.columns import (
    ANGLE_PARTS,
    EVENT,
    KILOMETRES,
    LATITUDE,
    LONGITUDE,
    METRES,
    NETWORK,
    ORIGIN_ID,
    SECONDS,
    SHOT,
    STATION,
    TIME_PARTS,
    UTC,
    Column,
    Header,
    Schema,
)

PHASES = ("P", "S", "Pg", "Pn", "Pb", "PmP", "Sg", "Sn", "Sb", "SmS", "Pw", "PwP", "PS", "SP", "PP", "T")
"""Those that may have a column of their own."""
BY_CASE = ("PS", "SP", "PP")
"""Each stands for several waves, which only the heading's capitals tell apart."""
TIMINGS = ("time", "travel_time_s", "sample")
_A_TIME = re.compile(r"\d:\d\d|\d{9}")
_A_PHASE = re.compile(r"(?i)(?:[ie]?[ps][gnb*1sp]?|pmp|sms|pwp?|[tw])?")
_OF_A_PHASE = (
    Column("time", "arrivaltime picktime time arrival pick arr onsettime", UTC),
    Column("travel_time_s", "traveltime tt", SECONDS),
    Column("sample", "arrivalsample"),
    Column("uncertainty_s", "uncertainty error err sigma unc", SECONDS),
    Column("quality", "quality qual weightcode"),
    Column("polarity", "polarity firstmotion pol"),
    Column("used", "used use"),
)


def _columns_of(phase: str) -> list[Column]:
    letters = phase.lower()
    columns = []
    for column in _OF_A_PHASE if phase in ("P", "S") else _OF_A_PHASE[:4]:
        words = column.spellings.split()
        spellings = [form for word in words for form in (letters + word, word + letters, f"trace{letters}{word}")]
        if column.name == "time" and phase not in (*BY_CASE, "T"):
            spellings += [letters, f"t{letters}"]
        columns.append(Column(f"{phase}_{column.name}", " ".join(spellings), column.units))
    return columns


def _has_phases_in_rows(header: Header) -> bool:
    """A `type` may be that of an event or an instrument."""
    if header.spelling("phase") == "type":
        return bool(_A_PHASE.fullmatch(header.samples[header.found["phase"].position]))
    return "phase" in header.found


def phases_in(header: Header) -> list[str]:
    """Those that have a column of their own."""
    if _has_phases_in_rows(header):
        return []
    return [phase for phase in PHASES if any(f"{phase}_{timing}" in header.found for timing in TIMINGS)]


def _fits(header: Header) -> bool:
    if phases := phases_in(header):
        # A table of stations may have delays under P and S.
        timed = (header.found.get(f"{phase}_time") for phase in phases)
        has_time = any(not found or _A_TIME.search(header.samples[found.position]) for found in timed)
        return has_time or "latitude" not in header.found
    return _has_phases_in_rows(header) and not header.found.keys().isdisjoint(("time", "second", "travel_time_s"))


_OWN_TIMES = " ".join(f"{phase}_{timing}" for phase in PHASES for timing in TIMINGS)
SCHEMA = Schema(
    "picks",
    ("station", f"phase {_OWN_TIMES}", f"time second travel_time_s {_OWN_TIMES}"),
    EVENT.also("sourceid"),
    ORIGIN_ID,
    SHOT,
    NETWORK,
    STATION.also("traceid seedid nslc receiver obs id"),
    Column("location", "location loc locationcode stationlocationcode"),
    Column("channel", "channel chan cha chn channelcode component comp tracechannel"),
    Column("phase", "phase phasehint phasetype phasename iscphase iphase phaselabel type"),
    Column(
        "time",
        "picktime timepick arrivaltime timearrival phasetime timephase peaktime onsettime arrtime "
        "arrival utctime utcdatetime time datetime timestamp",
        UTC,
    ),
    Column("origin_date", "origindate eventdate", UTC),
    *TIME_PARTS,
    Column("travel_time_s", "traveltime ttime tt", SECONDS),
    Column("quality", "quality qual weightcode"),
    Column("weight", "weight wt timeweight"),
    Column("uncertainty_s", "uncertainty timeuncertainty pickuncertainty pickerror timeerror error sigma err", SECONDS),
    Column("polarity", "polarity firstmotion pol"),
    Column("onset", "onset"),
    Column("duration_s", "duration codaduration coda", SECONDS),
    Column("excluded", "excluded exclude rejected ignored deleted"),
    Column("used", "used use isused useflag usedflag timeused timedef tdef defining enabled"),
    Column("automatic", "automatic"),
    Column("score", "phasescore probability prob peakvalue detectionprobability"),
    Column("confidence", "confidence"),
    Column("method", "method"),
    Column("author", "author analyst"),
    Column("entered", "entered", UTC),
    Column("origin_time", "origintime eventtime sourceorigintime timeevent timeorigin shottime time datetime", UTC),
    LATITUDE._replace(spellings="eventlatitude eventlat sourcelatitude evla latitude lat"),
    LONGITUDE._replace(spellings="eventlongitude eventlon sourcelongitude evlo longitude lon long"),
    *ANGLE_PARTS,
    Column("depth_km", "eventdepth sourcedepth evdp depth", KILOMETRES),
    Column("magnitude", "magnitude mag sourcemagnitude"),
    Column("magnitude_type", "magnitudetype magtype sourcemagnitudetype"),
    LATITUDE._replace(name="station_latitude", spellings="stationlatitude stationlat stalat stla"),
    LONGITUDE._replace(name="station_longitude", spellings="stationlongitude stationlon stalon stlo"),
    Column("station_elevation_m", "stationelevation stationelev stationelv staelev stel", METRES),
    Column("trace_start", "tracestarttime", UTC),
    Column("sample_rate_hz", "tracesamplingratehz samplingratehz samplingrate samplerate"),
    *(column for phase in sorted(PHASES, key=lambda phase: phase not in BY_CASE) for column in _columns_of(phase)),
    fits=_fits,
)
