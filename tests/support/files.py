"""Texts read as files, and events written to one."""

from obspick.domain.network.station import StationList
from obspick.domain.settings import Settings
from obspick.domain.solution import SolvedEvent
from obspick.formats.builtin_models import builtin_models
from obspick.formats.export import ExportData, export
from obspick.formats.recognise import read_paths


def read_text(path, text):
    path.write_text(text, encoding="utf-8")
    return read_paths([path])


def write_events(path, format_name, events=(), stations=(), **options):
    model = next(iter(builtin_models().values()))
    data = ExportData([SolvedEvent(event) for event in events], StationList(stations), model, Settings())
    return export(path, format_name, data, **options)


def read_texts(tmp_path, *texts, names="abc"):
    for name, text in zip(names, texts, strict=False):
        (tmp_path / name).write_text(text)
    return read_paths([tmp_path / name for name in names[: len(texts)]])


NOON = "2020-01-01T12:00:00"


STATIONS = "station,latitude,longitude,elevation_m\nA,1,2,-3000\n"
