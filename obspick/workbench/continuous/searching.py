"""Searching a project's records for repeats of its reviewed events, an hour at a time."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, partial

from obspick.detection.repeats.search import SearchResult, SearchUnit, reach_ns, search_unit
from obspick.detection.repeats.stacking import YEAR_S, threshold_of
from obspick.detection.repeats.templates import Template
from obspick.detection.scan import UNIT_NS
from obspick.domain.comparing import basis
from obspick.domain.errors import ObspickError, Problem, Progress, no_progress, tracked
from obspick.domain.event import Status
from obspick.domain.network.recording import WaveformFile
from obspick.domain.repeat import SearchedHour
from obspick.domain.solution import SolvedEvent
from obspick.domain.time import MINUTE, SECOND
from obspick.domain.value import Basis, digest_of
from obspick.domain.wording import counted, listed, rounded
from obspick.project.history import Step
from obspick.project.items import EVENT, SEARCHED, TEMPLATE_SET, Writes
from obspick.waveforms.fingerprints import state_of
from obspick.workbench.bench import Edit, Workbench
from obspick.workbench.continuous.lapses import lapse_of
from obspick.workbench.continuous.repeats import Joiner, following, free_names, hiding_state, lapsed
from obspick.workbench.continuous.scanning import ScanReport, span_text
from obspick.workbench.continuous.templates import Templates, events_text, templates_of
from obspick.workbench.parallel import results_of
from obspick.workbench.solution.records import Window, files_for
from obspick.workbench.solution.solving import solve_stale

_STEP = Step("Search with templates")
_FEW = 0.01
_MOST_NAMED = 5
_ALL_TIME = (-(2**62), 2**62)


@dataclass(frozen=True)
class _HourEdit(Edit):
    made: set[str]
    known: set[str]


class _Search:
    """One run, with the templates and the settings as they were when it began."""

    def __init__(self, bench: Workbench, found: Templates, again: bool, span_ns: Window) -> None:
        self._bench, self._context, self._again, self._span_ns = bench, bench.context, again, span_ns
        self._templates, self._events = found.templates, found.events
        self._settings = self._context.settings.search
        self._keys = {window.onset.station for template in self._templates for window in template.windows}
        self._reach_ns = reach_ns(self._templates, self._settings)
        self._digests = tuple(sorted(template.digest for template in self._templates))
        self._set_key = digest_of(self._digests)
        self._untried = cache(self._templates_not_in)
        self._stations_digest = cache(self._digest_of_stations)
        self._least_free_number = 1

    def _is_used(self, file: WaveformFile) -> bool:
        return not self._keys.isdisjoint(basis.recorded_stations([file], self._context.stations))

    def hours(self) -> list[int]:
        """The starts of those in the span in which the templates' stations recorded."""
        files = filter(self._is_used, self._bench.store.waveform_files())
        spans_ns = {(span.start_ns - MINUTE, span.end_ns) for file in files for span in file.spans}
        numbers = {n for start_ns, end_ns in spans_ns for n in range(start_ns // UNIT_NS, end_ns // UNIT_NS + 1)}
        first_ns, last_ns = self._span_ns
        return [n * UNIT_NS for n in sorted(numbers) if first_ns - UNIT_NS < n * UNIT_NS < last_ns]

    def _files(self, start_ns: int, margin_ns: int) -> list[WaveformFile]:
        return files_for(self._bench.store, self._context, (start_ns - margin_ns, start_ns + UNIT_NS + margin_ns))

    def _digest_of_stations(self, keys: frozenset[str]) -> str:
        """Of what changes their samples or the times of these. Their places and delays do not."""
        stations = filter(None, map(self._context.stations.get, sorted(keys)))
        return digest_of([(s.key, s.clock, s.channels, s.overrides, s.reversals, s.off_periods) for s in stations])

    def basis_of(self, start_ns: int) -> Basis:
        """All but the templates, so that another template changes nothing here."""
        files = self._files(start_ns, MINUTE)
        return (
            ("records", state_of(files).whole),
            ("stations", self._stations_digest(frozenset(basis.recorded_stations(files, self._context.stations)))),
            ("settings", digest_of(self._settings)),
            ("method", str(basis.VERSIONS.search)),
        )

    def _templates_not_in(self, set_key: str) -> tuple[Template, ...]:
        digests = self._bench.store.get(TEMPLATE_SET, set_key)
        tried = set(digests or ())
        return tuple(template for template in self._templates if template.digest not in tried)

    def untried(self, start_ns: int, now: Basis) -> tuple[Template, ...]:
        hour = self._bench.store.get(SEARCHED, str(start_ns))
        is_valid = hour and hour.basis == now and all(map(self._still_hides, hour.hidden_by))
        return self._untried(hour.templates if hour and is_valid and not self._again else "")

    def _still_hides(self, hider: tuple[str, str]) -> bool:
        name, state = hider
        return hiding_state(self._bench.store.get(EVENT, name)) == state

    def unit(self, start_ns: int, templates: tuple[Template, ...]) -> SearchUnit:
        files = tuple(filter(self._is_used, self._files(start_ns, self._reach_ns)))
        return SearchUnit(start_ns, start_ns + UNIT_NS, files, tuple(self._context.stations), templates, self._settings)

    def _is_in_span(self, time_ns: int) -> bool:
        return self._span_ns[0] <= time_ns <= self._span_ns[1]

    def plan(self, unit: SearchUnit, result: SearchResult, now: Basis) -> _HourEdit:
        """To search again is to forget what was deleted in the span."""
        bench = self._bench
        hour = bench.store.get(SEARCHED, str(unit.start_ns)) or SearchedHour()
        found_ns = [time_ns for time_ns in hour.found_ns if not (self._again and self._is_in_span(time_ns))]
        self._least_free_number = int(next(free_names(bench, self._least_free_number)))
        joiner = Joiner(bench, self._events, free_names(bench, self._least_free_number))
        # In order of time for their names' sake. Those of one unit never share an arrival.
        matches = sorted((m for m in result.matches if self._is_in_span(m.time_ns)), key=lambda m: m.time_ns)
        joined_ns = [match.time_ns for match in matches if joiner.join(match, found_ns)]
        writes: Writes = {(EVENT, name): event for name, event in joiner.events.items()}
        hour = hour.replace(found_ns=tuple(sorted({*found_ns, *joined_ns})))
        hidden_by = hour.hidden_by
        if result.is_whole and self._is_in_span(unit.start_ns) and self._is_in_span(unit.end_ns):
            if len(unit.templates) == len(self._templates):
                hidden_by = ()
            hour = hour.replace(basis=now, templates=self._set_key)
            writes[TEMPLATE_SET, self._set_key] = self._digests
        writes[SEARCHED, str(unit.start_ns)] = hour.replace(hidden_by=tuple(sorted({*hidden_by, *joiner.hidden_by})))
        return _HourEdit(_STEP, writes, joiner.made, joiner.known)


def _renewal(bench: Workbench, templates: dict[str, SolvedEvent]) -> Edit:
    """Earlier repeats follow their templates' present origins and magnitudes, or lose those of one that has lapsed."""
    writes: Writes = {}
    summaries = {summary.id: summary for summary in bench.summaries()}
    for name, event in bench.store.items(EVENT):
        if (old := event.repeat) is None:
            continue
        summary = summaries.get(old.template_id)
        if lapse := lapse_of(summary):
            repeat = lapsed(old, lapse)
        elif summary and (old.lapse or summary.id in templates):
            repeat = following(old, templates.get(summary.id) or bench.solved(summary.name))
        else:
            continue
        if repeat != old:
            writes[EVENT, name] = event.replace(repeat=repeat)
        # The other templates get another chance at it.
        key = str(event.first_pick_ns // UNIT_NS * UNIT_NS)
        if lapse and not old.lapse and (hour := bench.store.get(SEARCHED, key)):
            writes[SEARCHED, key] = hour.replace(basis=())
    return Edit(_STEP, writes)


def search_templates(
    bench: Workbench,
    progress: Progress = no_progress,
    scheduler: str | None = None,
    again: bool = False,
    span_ns: Window | None = None,
) -> ScanReport:
    """Each hour is stored with its events in one transaction, so a search that is stopped goes on where it was.

    An hour that is done is searched only with the templates that are new or changed since.
    """
    bench.sync()
    settings = bench.context.settings.search
    settings.check()
    if span_ns and span_ns[0] >= span_ns[1]:
        raise ObspickError("The span must end after it starts.")
    found = templates_of(bench, progress)
    if not found.templates:
        bench.edit(partial(_renewal, bench, found.events))
        solve_stale(bench, progress=progress)
        if any(summary.status is Status.REVIEWED for summary in bench.summaries()):
            reason = "no reviewed event can be a template."
        else:
            reason = (
                "no event is reviewed. Check the picks of a few clear ones, and mark them reviewed (Enter in Pick)."
            )
        return ScanReport(f"No template search was made, since {reason}", [*found.problems, *_repeats_in_doubt(bench)])
    search = _Search(bench, found, again, span_ns or _ALL_TIME)
    what = f"the records {span_text(span_ns)}" if span_ns else "the records"
    if not (hours := search.hours()):
        raise ObspickError(f"The templates' stations have none of {what}.")
    bases = {start_ns: search.basis_of(start_ns) for start_ns in tracked(hours, progress, "Planning")}
    edits_seen = bench.edits_seen
    bench.edit(partial(_renewal, bench, found.events))
    todo = {start_ns: untried for start_ns, now in bases.items() if (untried := search.untried(start_ns, now))}
    made, known = set[str](), set[str]()
    done = unread = uncovered = 0
    problems = dict.fromkeys(found.problems)

    def waiting() -> None:
        progress(done, len(todo), f"Searching with templates: {counted(len(made), 'new event')}")

    units = (search.unit(start_ns, templates) for start_ns, templates in todo.items())
    for unit, result in results_of(search_unit, units, waiting, scheduler):
        edit = bench.edit(
            partial(search.plan, unit, result, bases[unit.start_ns]), joining=bench.edits_seen > edits_seen
        )
        made |= edit.made
        known |= edit.known
        done += 1
        unread += not result.is_whole
        has_records = any(file.start_ns < unit.end_ns and file.end_ns > unit.start_ns for file in unit.files)
        uncovered += has_records and result.is_whole and not result.is_covered
        problems |= dict.fromkeys(result.problems)
    solve_stale(bench, progress=progress)

    template_hours = sum(map(len, todo.values()))
    share_done = 1 - template_hours / (len(hours) * len(found.templates))
    names = [solved.event.name for solved in found.events.values()]
    templates = f"{counted(len(names), 'template')} (event{'s' * (len(names) > 1)} {listed(names, _MOST_NAMED)})"
    if todo:
        summary = (
            f"Searched {what} with {templates}: {counted(len(made), 'new event')}, "
            f"and {counted(len(known - made), 'known event')} matched."
        )
        summary += f" {share_done:.0%} of the search was done before, and is not counted." if share_done else ""
    else:
        matched = counted(sum(bool(summary.repeats) for summary in bench.summaries()), "event")
        summary = f"Nothing is left to search in {what} with {templates}. Earlier searches matched {matched}."
    if made:
        by_chance = settings.false_per_year * template_hours * UNIT_NS / SECOND / YEAR_S
        expected = f"fewer than {_FEW}" if by_chance < _FEW else f"about {rounded(by_chance, 1)}"
        summary += (
            f" At the threshold of {threshold_of(settings):.1f}σ, the false events to expect from noise are {expected}."
        )
    if unread:
        reader = "the cluster's workers" if scheduler else "this computer"
        summary += f" Files of {counted(unread, 'hour')} were out of reach of {reader}; those wait for the next search."
    return ScanReport(summary, [*problems, *_remarks(found, uncovered), *_repeats_in_doubt(bench)])


def _remarks(found: Templates, uncovered: int) -> Iterator[Problem]:
    if uncovered:
        yield Problem(f"In {counted(uncovered, 'hour')} no template had enough of its stations recording.")
    events = found.events.values()
    if unrated := [solved.event.name for solved in events if not solved.magnitudes]:
        yield Problem("It has no magnitude, so its repeats get none until it has.", events_text(unrated))
    if unlocated := [solved.event.name for solved in events if not solved.origin]:
        yield Problem("It has no origin, so its repeats have none to take.", events_text(unlocated))


def _repeats_in_doubt(bench: Workbench) -> list[Problem]:
    names: dict[str, list[str]] = defaultdict(list)
    for summary in (summary for summary in bench.summaries() if summary.repeats):
        for warning in bench.solved(summary.name).template_warnings:
            names[warning].append(summary.name)
    return [Problem(warning, events_text(own)) for warning, own in names.items()]
