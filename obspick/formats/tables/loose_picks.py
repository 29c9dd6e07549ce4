"""Picks that belong to no event yet, as automatic pickers write them."""

from obspick.domain.attachments import LoosePicks
from obspick.domain.contents import Contents
from obspick.domain.pick import Phase, Pick, phase_branch, phase_family
from obspick.domain.value import digest_of
from obspick.formats.common.codes import POLARITIES, optional_code, split_code
from obspick.formats.common.input_file import InputFile
from obspick.formats.tables.columns import DATE, EVENT, NETWORK, SECONDS, STATION, UTC, Column, Schema
from obspick.formats.tables.table import Row, Table

SCHEMA = Schema(
    "loose picks",
    ("station", "phase", "time"),
    EVENT,
    NETWORK,
    STATION._replace(spellings=f"{STATION.spellings} traceid seedid id"),
    Column("channel", "channel chan cha"),
    Column("phase", "phase phasehint phasetype phasename type"),
    Column("time", "picktime arrivaltime phasetime peaktime time datetime timestamp", UTC),
    DATE,
    Column("uncertainty_s", "uncertainty timeuncertainty pickerror", SECONDS),
    Column("polarity", "polarity firstmotion pol"),
    unless="event",
)


def read(input_file: InputFile) -> Contents:
    picks = sorted(Table(input_file, SCHEMA).read(_pick), key=lambda pick: pick.time_ns)
    input_file.note("It has no column for event, so its picks wait until a scan associates them.")
    return Contents(attachments=(LoosePicks(f"{input_file.path.name} {digest_of(picks)[:8]}", tuple(picks)),))


def _pick(row: Row) -> Pick:
    codes = row.name("station").split(".")
    if len(codes) < 3:
        codes = list(split_code(row.text("network"), row.name("station")))
    network, station, location, channel, *_ = *codes, "", ""
    if (phase := phase_family(row.name("phase"))) not in (Phase.P, Phase.S):
        raise ValueError(f"only P and S are associated, not {row.name('phase')}")
    if not phase_branch(row.name("phase")).may_be_first:
        raise ValueError(f"only first arrivals are associated, not {row.name('phase')}")
    pick = Pick(
        "", station, str(phase), row.instant(), network, optional_code(location), row.text("channel") or channel
    )
    error_s = max(row.number("uncertainty_s") or 0, 0) or None
    return pick.replace(uncertainty_s=error_s, polarity=row.choice("polarity", POLARITIES), automatic=True)
