import gzip
import io
import os
import tarfile
import zipfile
from pathlib import Path

import numpy as np
import pytest

from obspick.domain.errors import ObspickError
from obspick.domain.time import parse_time
from obspick.formats.containers import unpacking
from obspick.formats.recognise import Reading, read_paths
from obspick.workbench.bench import Workbench
from obspick.workbench.exchange.importing import import_paths, plan_paths
from obspick.workbench.exchange.opening import new_project
from tests.support import fuzzing

STATIONS = b"station,lat,lon,elevation_m\nA,1.5,2.5,-3000\n"
TIME = "2021-03-04T05:06:07.125"
_MAIN = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
_RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def zipped(files, compression=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", compression) as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, compression)
    return buffer.getvalue()


def tarred(files, mode="w:gz"):
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode=mode) as archive:
        for name, content in files.items():
            info = tarfile.TarInfo(name)
            if isinstance(content, str):
                info.type, info.linkname, content = tarfile.SYMTYPE, content, b""
            info.size = len(content)
            archive.addfile(info, io.BytesIO(content))
    return buffer.getvalue()


def xlsx(sheets, extra=""):
    def cell(place, value):
        if value == TIME:
            return f'<c r="{place}" s="1"><v>{44259 + (5 * 3600 + 6 * 60 + 7.125) / 86400!r}</v></c>'
        if isinstance(value, str):
            return f'<c r="{place}" t="inlineStr"><is><t>{value}</t></is></c>'
        return f'<c r="{place}"><v>{value}</v></c>'

    files, listed, links = {}, "", ""
    for number, (name, rows) in enumerate(sheets.items(), 1):
        cells = ["".join(cell(f"{'ABCD'[at]}{n}", v) for at, v in enumerate(row)) for n, row in enumerate(rows, 1)]
        data = "".join(f'<row r="{n}">{row}</row>' for n, row in enumerate(cells, 1))
        files[f"xl/worksheets/s{number}.xml"] = f"<worksheet {_MAIN}><sheetData>{data}{extra}</sheetData></worksheet>"
        listed += f'<sheet name="{name}" sheetId="{number}" r:id="r{number}"/>'
        links += f'<Relationship Id="r{number}" Type="{_RELATIONS}/worksheet" Target="worksheets/s{number}.xml"/>'
    book = f'<Relationship Id="b" Type="{_RELATIONS}/officeDocument" Target="xl/workbook.xml"/>'
    return zipped(
        files
        | {
            "_rels/.rels": f"<Relationships>{book}</Relationships>",
            "xl/workbook.xml": f'<workbook {_MAIN} xmlns:r="{_RELATIONS}"><sheets>{listed}</sheets></workbook>',
            "xl/_rels/workbook.xml.rels": f"<Relationships>{links}</Relationships>",
            "xl/styles.xml": '<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/></cellXfs></styleSheet>',
        }
    )


def ods(sheets, extra=""):
    def cell(value):
        if value == TIME:
            return f'<table:table-cell office:value-type="date" office:date-value="{value}"/>'
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    padding = '<table:table-row table:number-rows-repeated="1000000"><table:table-cell/></table:table-row>'
    body = ""
    for name, rows in sheets.items():
        data = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
        body += f'<table:table table:name="{name}">{data}{extra}{padding}</table:table>'
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f"<office:document-content>{body}</office:document-content>",
        }
    )


SHEETS = {
    "notes": [["Cruise report"]],
    "OBS": [["station", "lat", "lon", "elevation_m"], [101, 1.234, 2.5, -3000]],
    "picks": [["event", "station", "phase", "time"], [20210304050607, 101, "P", TIME], [1, 101, "S", "soon"]],
}


@pytest.mark.parametrize("workbook", [xlsx, ods])
def test_every_sheet_is_read_with_its_fractions_and_long_numbers(path, workbook):
    path.write_bytes(workbook(SHEETS))
    contents = read_paths([path])
    [station], [event] = contents.stations, contents.events
    assert (station.code, station.latitude) == ("101", 1.234)
    assert (event.name, event.picks[0].time_ns) == ("20210304050607", parse_time(TIME))
    assert [str(problem).partition(", ")[2][:20] for problem in contents.problems] == [
        "sheet notes: Skipped",
        "sheet picks: Line 3 ",
    ]


def test_a_value_in_a_far_corner_is_refused(path):
    path.write_bytes(xlsx(SHEETS, '<row r="1000000"><c r="ZZ1000000"><v>1</v></c></row>'))
    with pytest.raises(ObspickError, match="limit of 20,000,000 cells"):
        read_paths([path])


@pytest.fixture
def record():
    from obspy import Trace

    Trace(np.arange(500, dtype="i4"), {"station": "A", "starttime": TIME}).write(buffer := io.BytesIO(), "MSEED")
    return buffer.getvalue()


def files_in(folder):
    return sorted(path.name for path in folder.rglob("*") if not path.name.startswith("obspick.sqlite"))


@pytest.mark.parametrize("pack", [zipped, tarred, lambda files: zipped({"in.tar": tarred(files, "w")})])
def test_only_waveforms_stay_and_only_once_imported(tmp_path, path, record, pack):
    path.write_bytes(pack({"a/stations.csv": STATIONS, "a/A.mseed.gz": gzip.compress(record, mtime=0)}))
    with Workbench(project := tmp_path / "project", create=True) as bench:
        plan_paths(bench, [path]).discard()
        assert files_in(project) == []
        import_paths(bench, [path])
        assert "new waveform" not in import_paths(bench, [path]).summary
        [file] = bench.store.waveform_files()
        assert Path(file.path).is_relative_to(project / "unpacked") and Path(file.path).read_bytes() == record
        assert len(files_in(project)) == 3 and len(bench.context.stations) == 1


def test_a_failure_to_save_leaves_nothing(tmp_path, path, record, monkeypatch):
    def fail(*_, **__):
        raise ObspickError("The disk is full.")

    path.write_bytes(zipped({"a/A.mseed": record}))
    monkeypatch.setattr(Workbench, "edit", fail)
    with Workbench(tmp_path / "project", create=True) as bench, pytest.raises(ObspickError, match="full"):
        import_paths(bench, [path])
    assert files_in(tmp_path / "project") == []


def test_no_member_leaves_the_project(tmp_path, path):
    outside = {"../../../up.csv": STATIONS, str(tmp_path / "absolute.csv"): STATIONS, "link": str(tmp_path)}
    path.write_bytes(tarred(outside | {"link/through.csv": STATIONS}))
    bench, plan = new_project(tmp_path / "project", [path])
    bench.close()
    assert files_in(tmp_path) == ["given", "project"]
    assert sum("left out" in problem.message for problem in plan.problems) == 3


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (gzip.compress(bytes(3_000_000)), "200 times its size"),
        (zipped({"zeros": bytes(3_000_000)}), "200 times its size"),
        (zipped(dict.fromkeys("abcdef", STATIONS)), "limit of 5 files"),
        (gzip.compress(gzip.compress(gzip.compress(gzip.compress(STATIONS)))), "limit of 3 archives"),
        (tarred({"a": STATIONS})[:-30], "cannot be unpacked"),
        (zipped({"a": "words", "b": "more"}), "nothing usable"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refused_archive_leaves_no_folder(tmp_path, path, monkeypatch, content, cause):
    monkeypatch.setattr(unpacking, "ALWAYS_ALLOWED_BYTES", 100_000)
    monkeypatch.setattr(unpacking, "MAX_MEMBERS", 5)
    path.write_bytes(content)
    with pytest.raises(ObspickError, match=f"given.*{cause}"):
        new_project(tmp_path / "new" / "project", [path])
    assert files_in(tmp_path) == ["given"]


@pytest.mark.parametrize("each_alone", [False, True])
def test_a_grid_of_several_files(tmp_path, each_alone):
    speeds = np.tile(np.array([5, 6, 7, 7], "<f4"), 6).tobytes()
    files = {"m.P.mod.hdr": b"2 3 4 0 0 0 1 1 1 VELOCITY FLOAT\nTRANSFORM NONE\n", "m.P.mod.buf": speeds}
    packed = {f"{name}.gz": gzip.compress(c) for name, c in files.items()} if each_alone else {"m.zip": zipped(files)}
    for name, content in packed.items():
        (tmp_path / name).write_bytes(content)
    bench, _ = new_project(tmp_path / "project", [tmp_path / name for name in packed])
    with bench:
        assert bench.context.model.layers[0].vp == pytest.approx(5)


def test_damage(bench, tmp_path, monkeypatch):
    def read(paths):
        return read_paths(paths, how=Reading(unpacking=unpacking.Unpacking(tmp_path / "scratch")))

    monkeypatch.setenv("OBSPICK_FUZZ", os.environ.get("OBSPICK_FUZZ", "10"))
    monkeypatch.setattr(fuzzing, "read_paths", read)
    files = {"s.csv": STATIONS}
    packed = [zipped(files, zipfile.ZIP_STORED), tarred(files, "w")[:2048], gzip.compress(STATIONS, mtime=0)]
    fuzzing.check_damage("containers", [*packed, xlsx(SHEETS), ods(SHEETS)], bench, tmp_path)
