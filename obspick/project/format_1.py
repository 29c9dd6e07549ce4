"""Turning the items of format 1 into those of format 2.

Format 1 referred to events by name, and did not note what its results came from. Both can be read from the undo
history, which shows the project as it was when each item was written. So a result that later edits have outdated is
known as such, and a swarm keeps the events that it was made of, whichever have their names now.
"""

import json
from collections.abc import Callable
from functools import cache
from sqlite3 import Connection
from typing import Any

import msgspec

from obspick.domain.attachments import DifferentialTimes
from obspick.domain.comparing import basis
from obspick.domain.event import Event
from obspick.domain.magnitude import DURATION, MOMENT
from obspick.domain.network.recording import WaveformFile
from obspick.domain.network.station import StationList
from obspick.domain.origin import Origin
from obspick.domain.pick import Branch
from obspick.domain.preference import OWN, STUDY, Choice, Result
from obspick.domain.settings import Settings
from obspick.domain.solution import CONVERTED, SolvedEvent
from obspick.domain.source.study import INVERTED
from obspick.domain.value import Basis, digest_of
from obspick.project import derived
from obspick.project.items import (
    ATTACHMENT,
    CURRENT,
    EVENT,
    MODEL,
    RELOCATION,
    SCANNED,
    SETTINGS,
    SOLUTION,
    STATION,
    SWARM,
    WAVEFORM,
    Kind,
    T,
)
from obspick.waveforms.fingerprints import digest_as_added

Json = dict[str, Any]
_VERSIONS = basis.Versions(1, 1, 1, 1)
_REQUESTED_NS, _CHOSEN_NS = 1, 2
"""Before any choice to come, and in the order that gives what format 1 showed."""
_OLD_RELATION = "hyndman-rogers"
_OLD_TRANSFORM = {"transform_km": 100.0, "half_rate_mm_per_year": 15.0, "along_transform_km": 50.0}
_OLD_SOLVED_IN = 7
"""Its place in a summary."""


def convert(connection: Connection) -> None:
    past = _Past(connection)
    # Events and delays first, since the others are converted with their ids.
    past.rewrite(EVENT, past.event)
    past.rewrite(ATTACHMENT, past.attachment)
    past.rewrite(SWARM, past.swarm)
    past.rewrite(RELOCATION, past.relocation)
    past.rewrite(SCANNED, past.scanned_hour)
    relocated = {each for swarm in past.keys(RELOCATION) for each in derived.list_relocated(connection, swarm)}
    keeps_relation = _keep_the_duration_relation(connection, past)
    for name in past.keys(EVENT):
        if solved := derived.read_solved(connection, name):
            _convert_solution(connection, solved, solved.event.id in relocated, keeps_relation)


def _with_transform(event: Event) -> Event:
    """Format 1 did not store a transform's default values. They stand only if the analyst changed one of the three."""
    study = event.source_study
    if study is None:
        return event
    given = {name: value for name in _OLD_TRANSFORM if (value := getattr(study.settings, name)) is not None}
    if not given:
        return event
    return event.replace(source_study=study.replace(settings=study.settings.replace(**_OLD_TRANSFORM | given)))


def _with_relation(settings: Settings) -> Settings:
    return settings.replace(magnitude=settings.magnitude.replace(relation=settings.magnitude.relation or _OLD_RELATION))


def _keep_the_duration_relation(connection: Connection, past: "_Past") -> bool:
    """Format 1 did not store its default relation, even if it was chosen. Where that has given an Md, it now counts as
    chosen, so that no catalog changes its magnitudes by being opened. Returns whether that is so.
    """
    [(body,)] = connection.execute("SELECT max(body) FROM items WHERE kind = ?", (SETTINGS.name,)).fetchall()
    settings = SETTINGS.decode(CURRENT, body or "{}")
    solutions = (SOLUTION.decode(*row) for row in connection.execute("SELECT name, body FROM solutions").fetchall())
    magnitudes = (magnitude for solution in solutions for magnitude in solution.magnitudes)
    if settings.magnitude.relation or not any(m.type == DURATION and m.author == _OLD_RELATION for m in magnitudes):
        return False
    if body is None:
        connection.execute("INSERT INTO items VALUES (?, ?, '{}')", (SETTINGS.name, CURRENT))
    past.rewrite(SETTINGS, lambda key, old, step: _with_relation(msgspec.convert(old, Settings)))
    return True


def _convert_solution(connection: Connection, solved: SolvedEvent, is_relocated: bool, keeps_relation: bool) -> None:
    """It stands, with any one-off settings, until it has been computed again. What was preferred stays so."""
    solution = solved.solution
    own = {
        Result.ORIGIN: solution.origin,
        Result.MAGNITUDE: any(magnitude.value is not None for magnitude in solution.magnitudes),
        Result.MECHANISM: solution.mechanism,
    }
    requests = tuple(Choice(result, OWN, _REQUESTED_NS) for result, found in own.items() if found)
    [(summary,)] = connection.execute("SELECT body FROM summaries WHERE name = ?", (solved.event.name,)).fetchall()
    if json.loads(summary)[_OLD_SOLVED_IN] or (is_relocated and not solution.event_digest):
        solution = solution.replace(event_digest=solved.event.digest)
    if keeps_relation and solution.settings:
        # Its one-off settings still hold, although the project's now have another digest.
        solution = solution.replace(settings=_with_relation(solution.settings), context_digest=CONVERTED)
    solved = SolvedEvent(solved.event, solution, requests)
    if requests:
        derived.put_requests(connection, solved)
    if solution.event_digest:
        derived.put_solution(connection, solved)
    else:
        derived.summarise(connection, solved)


class _Past:
    def __init__(self, connection: Connection) -> None:
        self._run = connection.execute
        self._stations_at = cache(self._read_stations)
        self._files_at = cache(self._read_files)
        self._scan_basis_at = cache(self._read_scan_basis)
        self._bases: dict[str, Basis] = {}

    def keys(self, kind: Kind) -> list[str]:
        """Of all such items that there are or have been."""
        select = "SELECT key FROM items WHERE kind = ?1 UNION SELECT key FROM step_items WHERE kind = ?1"
        return [key for (key,) in self._run(select, (kind.name,)).fetchall()]

    def _history(self, kind: Kind, key: str) -> list[tuple[int, int | None, str | None]]:
        """Each version in turn: the step that wrote it, the step that holds it (None if it is current), and its body.

        The oldest counts as written at step 0.
        """
        select = (
            "SELECT step, undone, step_items.body FROM step_items JOIN steps ON id = step WHERE kind = ? AND key = ?"
        )
        rows = self._run(f"{select} ORDER BY step", (kind.name, key)).fetchall()
        [(current,)] = self._run("SELECT max(body) FROM items WHERE kind = ? AND key = ?", (kind.name, key)).fetchall()
        done = [(step, body) for step, undone, body in rows if not undone]
        writers = [0, *(step for step, _ in done)]
        versions = [(written, *held) for written, held in zip(writers, [*done, (None, current)], strict=True)]
        return versions + [(step, step, body) for step, undone, body in rows if undone]

    def rewrite(self, kind: Kind, convert: Callable[[str, Any, int], Any]) -> None:
        """Every version of every such item. `convert` takes its key, its JSON and the step that wrote it."""
        for key in self.keys(kind):
            for written, holder, body in self._history(kind, key):
                if body is None:
                    continue
                row = (
                    kind.encode(key, msgspec.convert(convert(key, json.loads(body), written), kind.type)),
                    kind.name,
                    key,
                )
                if holder is None:
                    self._run("UPDATE items SET body = ? WHERE kind = ? AND key = ?", row)
                else:
                    self._run("UPDATE step_items SET body = ? WHERE kind = ? AND key = ? AND step = ?", (*row, holder))

    def _at(self, kind: Kind[T], key: str, step: int) -> T | None:
        body = [body for written, _, body in self._history(kind, key) if written <= step][-1]
        return kind.decode(key, body) if body else None

    def _all_at(self, kind: Kind[T], step: int) -> list[T]:
        return [value for key in self.keys(kind) if (value := self._at(kind, key, step))]

    def _read_stations(self, step: int) -> StationList:
        return StationList(self._all_at(STATION, step))

    def _read_files(self, step: int) -> list[tuple[int, int, WaveformFile]]:
        return [(file.start_ns, file.end_ns, file) for file in self._all_at(WAVEFORM, step)]

    def _files_in(self, window_ns: tuple[int, int], step: int) -> list[WaveformFile]:
        return [file for start, end, file in self._files_at(step) if end >= window_ns[0] and start <= window_ns[1]]

    def _settings_at(self, step: int) -> Settings:
        return self._at(SETTINGS, CURRENT, step) or Settings()

    def _id_at(self, name: str, step: int) -> str:
        """Of the event that had this name then, or else of the first to have it afterwards."""
        bodies = [(written, body) for written, _, body in self._history(EVENT, name) if body]
        before = [body for written, body in bodies if written <= step]
        found = before[-1:] or [body for _, body in bodies[:1]]
        return EVENT.decode(name, found[0]).id if found else ""

    def event(self, name: str, old: Json, step: int) -> Event:
        event = _with_transform(msgspec.convert(old, Event))
        # Not at random, so that two copies of a project agree.
        event = event.replace(id=digest_of((name, event.time_ns)))
        if wanted := old.get("preferred_magnitude"):
            keys = [*(m.key for m in reversed(event.imported_magnitudes) if m.type == wanted), f"{OWN} {wanted}"]
            keys += [STUDY] if wanted == MOMENT else []
            choices = (Choice(Result.MAGNITUDE, key, _CHOSEN_NS + later) for later, key in enumerate(keys))
            event = event.replace(choices=tuple(choices))
        origins = tuple(self._epicentre(event, o, step) if o.author == INVERTED else o for o in event.imported_origins)
        return self._with_study_basis(event.replace(imported_origins=origins), step)

    def _epicentre(self, event: Event, origin: Origin, step: int) -> Origin:
        # The first version of the event that has a result is the one that it was found from.
        now = basis.epicentre_basis(event, self._stations_at(step), _VERSIONS)
        return origin.replace(basis=self._bases.setdefault(origin.key, now))

    def _with_study_basis(self, event: Event, step: int) -> Event:
        study = event.source_study
        if study is None or study.author != INVERTED:
            return event
        [(solution,)] = self._run("SELECT max(body) FROM solutions WHERE name = ?", (event.name,)).fetchall()
        origin = SOLUTION.decode(event.name, solution or "{}").origin or next(iter(event.imported_origins), None)
        if origin is None:
            return event
        stations = self._stations_at(step)
        files = basis.distant_files(self._files_in(basis.teleseismic_window_ns(origin), step), origin, stations)
        keys = basis.recorded_stations(files, stations)
        waves = basis.waves_basis(event, origin, stations, keys, digest_as_added(files), _VERSIONS)
        found = self._bases.setdefault(digest_of((event.id, study.model)), basis.study_basis(waves, study.settings))
        return event.replace(source_study=study.replace(basis=found))

    def attachment(self, key: str, old: Json, step: int) -> Json:
        if old["type"] != DifferentialTimes.__name__:
            return old
        return old | {"event_ids": [self._id_at(name, step) for name in old["events"]]}

    def swarm(self, key: str, old: Json, step: int) -> Json:
        edits = [edit | {"event": self._id_at(edit["event"], step)} for edit in old.get("edits", ())]
        return old | {"events": [self._id_at(name, step) for name in old["events"]], "edits": edits}

    def relocation(self, key: str, old: Json, step: int) -> Json:
        stations, origins, keys = self._stations_at(step), [], set[str]()
        for each in old["origins"]:
            if event := self._at(EVENT, each["event"], step):
                files = self._files_in(basis.correlated_window_ns(event), step)
                keys |= basis.picked_stations(event, stations) | basis.recorded_stations(files, stations)
                # A history that has been cut short may not reach back to the picks that it was found from.
                picks = sorted((p.station, p.phase, p.time_ns) for p in event.picks if not p.switched_off)
                picks_known = digest_of(picks) == each["picks_digest"]
                found = basis.member_basis(event, digest_as_added(files)) if picks_known else (("picks", ""),)
                if any(pick.branch is not Branch.FIRST for pick in event.picks):
                    found = (*found, ("method", "which took Pg and Pn for first arrivals"))
                origins.append(each | {"event": event.id, "basis": found})
        delays = [times for times in self._all_at(ATTACHMENT, step) if isinstance(times, DifferentialTimes)]
        event_ids, model = {each["event"] for each in origins}, self._at(MODEL, CURRENT, step)
        shared = basis.relocation_basis(event_ids, keys, stations, model, self._settings_at(step), delays, _VERSIONS)
        return old | {"origins": origins, "stations": sorted(keys), "basis": shared}

    def _read_scan_basis(self, step: int) -> Basis:
        model = self._at(MODEL, CURRENT, step)
        return basis.scan_basis(self._stations_at(step), model, self._settings_at(step), _VERSIONS)

    def scanned_hour(self, key: str, signature: str, step: int) -> Json:
        return {"basis": (("data", signature), *self._scan_basis_at(step))}
