"""ObsPy's Stream, Inventory and Catalog as files, from which they are read like any others. None is changed."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
from pymseed import DataEncoding, MS3Record

from obspick.domain.errors import ObspickError
from obspick.domain.time import to_datetime
from obspick.domain.wording import listed
from obspick.public.arguments import is_obspy

_RECORD_BYTES = 4096
_VERSION_OF_Q = 3
_UNTOLD_VERSION = 0
"""ObsPy forgets a header's time correction, so the analyst is asked whether such records came corrected."""
_INT32 = np.iinfo(np.int32)


def is_obspy_data(value: object) -> bool:
    return is_obspy(value, "Stream", "Trace", "inventory.Inventory", "event.Catalog", "event.Event")


def write_obspy_data(objects: Sequence[Any], folder: Path) -> tuple[list[Path], list[str]]:
    """Returns the files, which are in folders of their own, and what they do not hold."""
    import obspy

    numbers = count()

    def place(name: str) -> Path:
        (own := folder / str(next(numbers))).mkdir()
        paths.append(own / name)
        return paths[-1]

    paths: list[Path] = []
    traces = [t for each in objects if is_obspy(each, "Stream") for t in each]
    traces += [each for each in objects if is_obspy(each, "Trace")]
    for group in _overlapping(trace for trace in traces if len(trace)):
        # An event that is made of the file takes its name.
        with place(f"{to_datetime(group[0].stats.starttime.ns):%Y%m%d-%H%M%S}.mseed").open("wb") as file:
            file.writelines(record for trace in group for record in _records(trace))
    catalogs = [each for each in objects if is_obspy(each, "event.Catalog")]
    catalogs.append(obspy.Catalog([each for each in objects if is_obspy(each, "event.Event")]))
    for catalog in filter(len, catalogs):
        write_as(catalog, place("ObsPy catalog.xml"), "QUAKEML")
    for inventory in filter(len, (each for each in objects if is_obspy(each, "inventory.Inventory"))):
        write_as(inventory, place("ObsPy inventory.xml"), "STATIONXML")
    return paths, list(_notes(objects, traces))


def write_as(held: Any, path: Path, format_name: str) -> None:
    try:
        held.write(str(path), format_name)
    except Exception as error:  # ObsPy's writers raise anything at all on an incomplete object.
        raise ObspickError(f"The {type(held).__name__.lower()} cannot be written by ObsPy: {error!r}.") from error


def _notes(objects: Sequence[Any], traces: Sequence[Any]) -> Iterator[str]:
    for kind in {type(each).__name__ for each in objects if not is_obspy(each, "Trace", "event.Event") and not each}:
        yield f"The {kind} is empty."
    if empty := [trace.id for trace in traces if not len(trace)]:
        yield f"Traces without samples are left out: {listed(empty)}."
    if any("stla" in trace.stats.get("sac", ()) for trace in traces):
        yield "Positions and picks in the traces' SAC headers are not taken: add the SAC files themselves for those."


def _overlapping(traces: Iterable[Any]) -> list[list[Any]]:
    """The traces of each stretch of time, so that a stream of several events gives several files."""
    groups: list[list[Any]] = []
    end_ns = 0
    for trace in sorted(traces, key=lambda trace: (trace.stats.starttime.ns, trace.id)):
        if not groups or trace.stats.starttime.ns > end_ns:
            groups.append([])
            end_ns = trace.stats.endtime.ns
        groups[-1].append(trace)
        end_ns = max(end_ns, trace.stats.endtime.ns)
    return groups


def _records(trace: Any) -> Iterator[bytes]:
    """In miniSEED 3, which holds long codes, any rate and times to the nanosecond."""
    stats = trace.stats
    codes = [stats.network, stats.station, stats.location, "_".join(stats.channel)]
    if not stats.station or "_" in "".join([*codes[:3], stats.channel]) or not trace.id.isascii():
        raise ObspickError(f"The stream's trace {trace.id} needs a station code, and codes in ASCII without '_'.")
    if trace.data.dtype.kind not in "iuf" or not stats.sampling_rate > 0:
        raise ObspickError(f"The stream's trace {trace.id} needs real numbers as samples, and a sampling rate.")
    for part in np.ma.clump_unmasked(np.ma.asarray(trace.data)):
        samples, sample_type, encoding = _encoded(np.ma.getdata(trace.data)[part])
        record = MS3Record()
        record.formatversion, record.reclen, record.encoding = 3, _RECORD_BYTES, encoding
        record.sourceid = "FDSN:" + "_".join(codes)
        record.pubversion = _VERSION_OF_Q if stats.get("mseed", {}).get("dataquality") == "Q" else _UNTOLD_VERSION
        record.samprate = stats.sampling_rate
        record.starttime = (stats.starttime + part.start / stats.sampling_rate).ns
        yield from record.generate(samples, sample_type)


def _encoded(samples: np.ndarray) -> tuple[np.ndarray, str, DataEncoding]:
    """Without loss."""
    if samples.dtype.kind in "iu" and _INT32.min <= samples.min() and samples.max() <= _INT32.max:
        return np.ascontiguousarray(samples, np.int32), "i", DataEncoding.INT32
    if samples.dtype.kind == "f" and samples.itemsize <= 4:
        return np.ascontiguousarray(samples, np.float32), "f", DataEncoding.FLOAT32
    return np.ascontiguousarray(samples, np.float64), "d", DataEncoding.FLOAT64
