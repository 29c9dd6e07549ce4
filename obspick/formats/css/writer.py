"""Writing a project's events and stations as an Antelope database, in a new folder."""

import math
import re
from collections import Counter
from itertools import count
from pathlib import Path

from obspick.domain.errors import Problem, Progress
from obspick.domain.event import Status
from obspick.domain.magnitude import Magnitude
from obspick.domain.network.station import Site, Station
from obspick.domain.origin import Arrival, Origin
from obspick.domain.pick import Pick, Polarity
from obspick.domain.solution import SolvedEvent
from obspick.domain.time import SECOND, now_ns
from obspick.domain.wording import listed
from obspick.formats.bulletins.confidence import ONE_SIGMA_PERCENT
from obspick.formats.common.export_data import ExportData
from obspick.formats.css.schema import TABLES, epoch_s, julian_date, written_row
from obspick.formats.quakeml.ellipsoid import horizontal_ellipse
from obspick.formats.quakeml.notes import KM_PER_DEGREE

DATABASE = "catalog"
_WIDTHS = {(table, field.name): field.width for table, fields in TABLES.items() for field in fields}
_STA_WIDTH = _WIDTHS["site", "sta"]
_FIRST_MOTIONS = {Polarity.UP: "c.", Polarity.DOWN: "d.", None: None}
_EVENT_TYPES = {"earthquake": "eq", "shot": "me", "explosion": "ex", "quarry blast": "qb"}
_EARLIEST_ONDATE = 1900001
"""ondate is part of a site's key, and must not be null."""
_LEAST_DELTIM_S = 0.001


def write(path: Path, data: ExportData, progress: Progress) -> list[Problem]:
    tables = _Tables(data)
    for station in data.stations:
        tables.add_station(station)
    for solved in data.each_event(progress):
        tables.add_event(solved)
    path.mkdir()
    (path / DATABASE).write_text("#\nschema css3.0\n", encoding="ascii")
    for table, rows in tables.rows.items():
        if rows:
            (path / f"{DATABASE}.{table}").write_text("".join(f"{row}\n" for row in rows), encoding="ascii")
    return [Problem(f"{loss}: {listed(names)}.") for loss, names in tables.losses.items()]


class _Tables:
    def __init__(self, data: ExportData) -> None:
        self.rows: dict[str, list[str]] = {table: [] for table in TABLES}
        self.losses: dict[str, dict[str, None]] = {}
        self._data = data
        self._last_ids: Counter[str] = Counter()
        self._stas: dict[tuple[str, str], str] = {}
        self._lddate = f"{now_ns() / SECOND:17.5f}"

    def _add(self, table: str, **values: str | float | None) -> None:
        self.rows[table].append(written_row(table, values | {"lddate": self._lddate}))

    def _new_id(self, name: str) -> int:
        self._last_ids[name] += 1
        return self._last_ids[name]

    def _lose(self, what: str, subject: str) -> None:
        self.losses.setdefault(what, {})[subject] = None

    def _sta(self, network: str, code: str) -> str:
        """A name of its own in the database. snetsta leads back to its codes."""
        if station := self._data.stations.find(network, code):
            network, code = station.network, station.code
        if (network, code) not in self._stas:
            plain = re.sub(r"[^!-~]", "_", code)[:_STA_WIDTH]
            numbered = (f"{plain[: _STA_WIDTH - len(str(number))]}{number}" for number in count(2))
            taken = set(self._stas.values())
            sta = plain if plain not in taken else next(name for name in numbered if name not in taken)
            self._stas[network, code] = sta
            if plain != code:
                self._lose(f"Station codes are cut to {_STA_WIDTH} plain letters", f"{code} → {sta}")
            if network or sta != plain:
                self._add("snetsta", snet=network, fsta=plain if plain == code else sta, sta=sta)
        return self._stas[network, code]

    def add_station(self, station: Station) -> None:
        if (main := station.site()) is None:
            return
        sta = self._sta(station.network, station.code)
        for site in _in_periods(main, station.other_sites):
            place = {"lat": site.latitude, "lon": site.longitude, "elev": site.elevation_m / 1000}
            self._add("site", sta=sta, **_dates(site.start_ns, site.end_ns), **place)
        for channel in station.channels:
            self._add(
                "sitechan",
                sta=sta,
                chan=_chan(channel.code, channel.location),
                chanid=self._new_id("chanid"),
                edepth=0,
                hang=None if channel.azimuth_deg is None else channel.azimuth_deg % 360,
                vang=None if channel.dip_deg is None else channel.dip_deg + 90,
                **_dates(channel.start_ns, channel.end_ns),
            )
        if station.delay_s(is_s=False) or station.delay_s(is_s=True):
            self._lose("The tables hold no station delays or sediments, which are left out", station.key)

    def add_event(self, solved: SolvedEvent) -> None:
        event = solved.event
        arids = {pick.id: self._add_pick(pick) for pick in event.picks}
        if not solved.origins:
            self._lose("Events without an origin are left out, and their picks are unassociated arrivals", event.name)
            return
        evid = self._new_id("evid")
        orids = [self._add_origin(origin, solved, evid, arids) for origin in solved.origins]
        fits = event.name.isascii() and event.name.isprintable() and len(event.name) <= _WIDTHS["event", "evname"]
        if not fits:
            self._lose("Names that do not fit evname are replaced by the evid", f"{event.name} → {evid}")
        self._add("event", evid=evid, evname=event.name if fits else None, prefor=orids[0], auth="obspick")
        if event.status is Status.REJECTED:
            self._lose("The tables cannot mark an event as rejected", event.name)

    def _add_pick(self, pick: Pick) -> int:
        arid = self._new_id("arid")
        is_graded = pick.uncertainty_s or pick.quality is not None
        error_s = max(self._data.settings.location.reading_error_s(pick), _LEAST_DELTIM_S)
        self._add(
            "arrival",
            sta=self._sta(pick.network, pick.station),
            time=epoch_s(pick.time_ns),
            arid=arid,
            jdate=julian_date(pick.time_ns),
            chan=_chan(pick.channel, pick.location),
            iphase=pick.phase,
            deltim=error_s if is_graded else None,
            fm=_FIRST_MOTIONS[self._data.polarity(pick)],
            qual=pick.onset and pick.onset[0],
            auth=pick.author,
        )
        return arid

    def _add_origin(self, origin: Origin, solved: SolvedEvent, evid: int, arids: dict[str, int]) -> int:
        orid, event, is_preferred = self._new_id("orid"), solved.event, origin is solved.origins[0]
        arrivals = {arrival.pick_id: arrival for arrival in origin.arrivals}
        if is_preferred:
            # All picks, each with its present use flag, since the next program locates with these.
            fits = solved.arrivals
            arrivals = {p.id: fits.get(p.id, Arrival(p.id)).replace(used=not p.switched_off) for p in event.picks}
        associated = [(pick, arrivals[pick.id]) for pick in event.picks if pick.id in arrivals]
        for pick, arrival in associated:
            self._add_association(pick, arrival, arids[pick.id], orid)
        review = "y" if is_preferred and event.status is Status.REVIEWED else "-"
        self._add(
            "origin",
            lat=origin.latitude,
            lon=origin.longitude,
            depth=origin.depth_km,
            time=epoch_s(origin.time_ns),
            orid=orid,
            evid=evid,
            jdate=julian_date(origin.time_ns),
            nass=len(associated),
            ndef=origin.n_picks,
            etype=f"{_EVENT_TYPES.get(event.type, 'o'):2} {review}",
            dtype="g" if origin.depth_fixed else "f",
            auth=origin.author,
            **self._add_magnitudes(solved.magnitudes if is_preferred else [], orid, evid),
        )
        self._add_errors(origin, orid)
        return orid

    def _add_association(self, pick: Pick, arrival: Arrival, arid: int, orid: int) -> None:
        self._add(
            "assoc",
            arid=arid,
            orid=orid,
            sta=self._sta(pick.network, pick.station),
            phase=pick.phase,
            delta=None if arrival.distance_km is None else arrival.distance_km / KM_PER_DEGREE,
            esaz=arrival.azimuth_deg,
            timeres=arrival.residual_s,
            timedef="d" if arrival.used else "n",
        )

    def _add_magnitudes(self, magnitudes: list[Magnitude], orid: int, evid: int) -> dict[str, float | None]:
        """Returns the origin's columns for the first ml, mb and ms."""
        columns: dict[str, float | None] = {}
        for magnitude in magnitudes:
            magid, kind = self._new_id("magid"), magnitude.type
            self._add(
                "netmag",
                magid=magid,
                orid=orid,
                evid=evid,
                magtype=kind.lower() if kind in ("ML", "Mw", "Md", "Ms") else kind,
                nsta=magnitude.count or None,
                magnitude=magnitude.value,
                uncertainty=magnitude.spread,
                auth=magnitude.author,
            )
            if kind in ("ML", "mb", "Ms") and kind.lower() not in columns:
                columns |= {kind.lower(): magnitude.value, f"{kind.lower()}id": magid}
        return columns

    def _add_errors(self, origin: Origin, orid: int) -> None:
        time_error_s, covariance = origin.stated_time_error_s, origin.stated_covariance
        values = {"sdobs": origin.rms_s, "stime": time_error_s, "stt": time_error_s and time_error_s**2}
        if covariance and all(map(math.isfinite, covariance)):
            major_m, minor_m, strike_deg = horizontal_ellipse(covariance, ONE_SIGMA_PERCENT)
            values |= dict(zip(("sxx", "sxy", "sxz", "syy", "syz", "szz"), covariance, strict=True))
            values |= {"smajax": major_m / 1000, "sminax": minor_m / 1000, "strike": strike_deg}
            values |= {"sdepth": covariance.depth_km}
        if any(value is not None for value in values.values()):
            self._add("origerr", orid=orid, conf=ONE_SIGMA_PERCENT / 100, **values)


def _chan(channel: str, location: str) -> str:
    return f"{channel}_{location}" if location else channel


def _dates(start_ns: int | None, end_ns: int | None) -> dict[str, int | None]:
    """offdate is the last day that it includes."""
    return {
        "ondate": julian_date(start_ns) or _EARLIEST_ONDATE,
        "offdate": None if end_ns is None else julian_date(end_ns - 1),
    }


def _in_periods(main: Site, others: tuple[Site, ...]) -> list[Site]:
    """The other sites, and the main one for the times between them."""
    sites: list[Site] = []
    free_from_ns = None
    for site in sorted(others, key=lambda site: -math.inf if site.start_ns is None else site.start_ns):
        if site.start_ns is not None and (free_from_ns is None or free_from_ns < site.start_ns):
            sites.append(main.replace(start_ns=free_from_ns, end_ns=site.start_ns))
        sites.append(site)
        if (free_from_ns := site.end_ns) is None:
            return sites
    return [*sites, main.replace(start_ns=free_from_ns)]
