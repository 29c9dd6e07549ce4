"""Bringing stations and event waveforms from a web service into the project's folder."""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import suppress
from http import HTTPStatus
from pathlib import Path

import msgspec

from obspick.domain.contents import Contents
from obspick.domain.errors import CancelledError, ObspickError, Problem, Progress, no_progress
from obspick.domain.event import Event
from obspick.domain.time import to_datetime
from obspick.domain.value import Value, digest_of, to_json
from obspick.domain.wording import counted, listed
from obspick.formats.common.atomic import atomic_path
from obspick.formats.fdsn.answers import ServiceError, check_records, join_records
from obspick.formats.fdsn.login import Login, Token
from obspick.formats.fdsn.web_service import TOO_LARGE, Query, Selection, Service
from obspick.formats.recognise import read_file
from obspick.project.items import PROBLEM, Writes
from obspick.workbench.bench import Workbench
from obspick.workbench.exchange.importing import ImportPlan, plan_import
from obspick.workbench.solution.records import event_window

MOST_FAILURES_IN_A_ROW = 8
"""Of the kinds that may pass. After so many the service is taken to be down."""
_STATIONS, _REST = "the stations", "the remaining events"
_TAG_LENGTH = 6


class _Receipt(Value, frozen=True):
    """Of one event's records, kept beside them for the next run."""

    window_ns: tuple[int, int]
    is_whole: bool = True
    had_login: bool = False


def plan_fetch(
    bench: Workbench,
    selection: Selection,
    names: Sequence[str],
    progress: Progress = no_progress,
    login: Login | Token | None = None,
) -> ImportPlan:
    """The stations, and the records of these events. Records fetched before are not asked for again.

    A request that fails is one of the plan's problems. It is an error only if failures are all that came.
    """
    selection.check()
    fetch = _Fetch(bench, selection, Service(selection, login, progress))
    events = [bench.solved(name).event for name in names]
    try:
        fetch.run(events, progress)
    except OSError as error:
        raise ObspickError(f"{fetch.folder} cannot be written: {error.strerror}.") from error
    if fetch.has_failures and not fetch.parts:
        raise ObspickError(f"Nothing was fetched. {listed(map(str, fetch.problems), 3)}")
    # What an earlier run said of these requests no longer holds.
    subjects = {_STATIONS, _REST, *(f"event {name}" for name in names)}
    settled: Writes = {
        (PROBLEM, key): None
        for key, problem in bench.store.items(PROBLEM)
        if problem.subject in subjects and problem.message.startswith(f"{selection.base} ")
    }
    contents = Contents.joined([*fetch.parts, Contents(problems=tuple(fetch.problems))])
    return plan_import(bench, contents, progress, also=settled)


class _Fetch:
    def __init__(self, bench: Workbench, selection: Selection, service: Service) -> None:
        self._context, self._selection, self._service = bench.context, selection, service
        self.folder = bench.store.folder / "fetched"
        self.parts: list[Contents] = []
        self.problems: list[Problem] = []
        self.has_failures = False
        self._failures_in_a_row = 0
        self._why_stopped = ""

    def run(self, events: list[Event], progress: Progress) -> None:
        self.folder.mkdir(exist_ok=True)
        receipts = [self._receipt(event) for event in events]
        windows = [receipt.window_ns for receipt in receipts]
        period_ns = (min(w[0] for w in windows), max(w[1] for w in windows)) if windows else None
        self._stations(Query(self._selection, period_ns, "response"), progress)
        codes = _codes_in(self.parts) or self._selection.station.replace(" ", "").split(",")
        not_asked = []
        for done, (event, receipt) in enumerate(zip(events, receipts, strict=True)):

            def within(_done: int, _total: int, label: str, done: int = done) -> None:
                progress(done, len(events), label)

            within(0, 0, f"Fetching event {event.name}")
            path = self._path_of(receipt)
            is_cached = _is_usable(path)
            # Without a login, a service leaves the restricted stations out and does not say so.
            if not (is_cached and receipt.is_whole and receipt.had_login >= self._service.has_login):
                if self._why_stopped:
                    not_asked.append(event.name)
                else:
                    is_cached |= self._records(event, receipt, codes, is_cached, within)
            if is_cached:
                self._read(path, f"event {event.name}")
        if not_asked:
            events_left = f"{counted(len(not_asked), 'event')} ({listed(not_asked)})"
            self._say(f"{self._why_stopped}, so it was not asked for {events_left}. Fetch again to resume", _REST)

    def _stations(self, query: Query, progress: Progress) -> None:
        label, path = "Fetching the stations", self.folder / f"stations-{digest_of(query.selection)[:_TAG_LENGTH]}.xml"
        try:
            try:
                if not self._service.fetch(query, path, progress, label):
                    raise ObspickError(f"{self._selection.base} has no such stations.")
                self._read(path, _STATIONS)
            except ServiceError as error:
                if error.status not in TOO_LARGE:
                    raise
                if self._service.fetch(query._replace(level="station"), path, progress, label):
                    self._read(path, _STATIONS)
                folder = self.folder / path.stem
                shutil.rmtree(folder, ignore_errors=True)  # Metadata change, so they are always asked for anew.
                for piece in self._pieces(query, _codes_in(self.parts), folder, _STATIONS, progress):
                    self._read(piece, _STATIONS)
        except ServiceError as error:
            self._note(error, _STATIONS)

    def _records(self, event: Event, receipt: _Receipt, codes: list[str], is_cached: bool, progress: Progress) -> bool:
        """Whether any came."""
        subject, query, path = f"event {event.name}", Query(self._selection, receipt.window_ns), self._path_of(receipt)
        folder, n_problems = self.folder / f".pieces-{path.stem}", len(self.problems)
        try:
            try:
                has_come = self._service.fetch(query, path, progress, f"Fetching {subject}")
            except ServiceError as error:
                if error.status not in TOO_LARGE:
                    raise
                pieces = list(self._pieces(query, codes, folder, subject, progress))
                if has_come := bool(pieces):
                    self._keep(event, receipt.replace(is_whole=False))
                    is_short = len(self.problems) > n_problems
                    join_records([*pieces, *[path] * (is_cached and is_short)], path)
        except ServiceError as error:
            self._note(error, subject)
            return False
        if len(self.problems) == n_problems:
            self._failures_in_a_row = 0
            shutil.rmtree(folder, ignore_errors=True)
            if has_come:
                self._keep(event, _Receipt(receipt.window_ns, had_login=self._service.has_login))
            elif not is_cached:
                self._say("has no records of it", subject)
        return has_come

    def _pieces(self, query: Query, codes: list[str], folder: Path, subject: str, progress: Progress) -> Iterator[Path]:
        folder.mkdir(exist_ok=True)
        for piece in self._service.fetch_in_pieces(query, codes, folder, progress, f"Fetching {subject} in pieces"):
            if isinstance(piece, Path):
                self._failures_in_a_row = 0
                yield piece
                continue
            self._note(piece, subject)
            if self._why_stopped:
                return

    def _read(self, path: Path, subject: str) -> None:
        try:
            self.parts.append(read_file(path))
        except CancelledError:
            raise
        except ObspickError as error:
            path.unlink()
            self._note(ServiceError(f"sent what cannot be read ({str(error).rstrip('.')})"), subject)

    def _note(self, error: ServiceError, subject: str) -> None:
        self.has_failures = True
        self._failures_in_a_row = self._failures_in_a_row + 1 if error.may_pass else 0
        advice = "Fetch again to ask for what is missing"
        is_refusal = error.status in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN)
        if is_refusal and not self._service.has_login:
            advice = "Restricted data need a login"
        elif is_refusal and subject != _STATIONS:
            advice = "The login is wrong, or does not cover these data"
            if error.status == HTTPStatus.UNAUTHORIZED:  # To go on with a wrong password may get the account locked.
                self._why_stopped = "refused the login"
        if self._failures_in_a_row >= MOST_FAILURES_IN_A_ROW:
            self._why_stopped = f"failed {MOST_FAILURES_IN_A_ROW} requests in a row"
        self._say(f"{error}. {advice}", subject)

    def _say(self, message: str, subject: str) -> None:
        self.problems.append(Problem(f"{self._selection.base} {message}.", subject))

    def _path_of(self, receipt: _Receipt) -> Path:
        tag = digest_of((self._selection, receipt.window_ns))[:_TAG_LENGTH]
        return self.folder / f"{to_datetime(receipt.window_ns[0]):%Y%m%d-%H%M%S}-{tag}.mseed"

    def _receipt_path(self, event: Event) -> Path:
        return self.folder / f".receipt-{digest_of((self._selection, event.id))}"

    def _receipt(self, event: Event) -> _Receipt:
        window_ns = event_window(event, self._context)
        with suppress(OSError, msgspec.DecodeError):
            receipt = msgspec.json.decode(self._receipt_path(event).read_bytes(), type=_Receipt)
            # An event takes the window of the records that came for it, which is never quite the one asked for.
            if event.window_ns or receipt.window_ns == window_ns:
                return receipt
        return _Receipt(window_ns)

    def _keep(self, event: Event, receipt: _Receipt) -> None:
        with atomic_path(self._receipt_path(event)) as draft:
            draft.write_bytes(to_json(receipt))


def _codes_in(parts: list[Contents]) -> list[str]:
    return sorted({station.code for part in parts for station in part.stations})


def _is_usable(path: Path) -> bool:
    """Earlier versions kept whatever came, such as a web page."""
    if not path.exists():
        return False
    try:
        check_records(path)
    except ServiceError as error:
        if not error.may_pass:  # One that was only cut short may be in the project, and stays until it is replaced.
            path.unlink()
        return False
    return True
