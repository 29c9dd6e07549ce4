"""Seeded damage to a file of each format."""

import pytest

from obspick.domain.pick import Polarity
from obspick.formats.export import EXPORT_FORMATS
from obspick.workbench.solution.solving import solve_events
from tests.support import catalogs, network
from tests.support.edits import save_event
from tests.support.fuzzing import check_damage
from tests.support.mock_service import STATIONS

TYPED = {
    "stationxml": STATIONS.decode(),
    "fdsn": "#Network|Station|Location|Channel|x\n"
    "XX|A||EHZ|2.5|-95|-2500|0|0|-90|s|8e8|10|m/s|100|2019-01-01T00:00:00|\n",
    "snuffler": "# Snuffler Markers File Version 0.2\nevent: 2020-01-01 12:00:00.0 0 a 2.6 -95.5 7000 1.5 None q None\n"
    "phase: 2020-01-01 12:00:01.25 0 XX.A1..EHZ a 2020-01-01 12:00:00.0 P -1 False\n",
    "cmtsolution": " PDE 2020 1 1 12 0 0.0 2.6 -95.5 10.0 6 6 X\nevent name: C\ntime shift: 2\n"
    "latitude: 2\nlongitude: 9\n"
    "depth: 12\nMrr: 1e25\nMtt: 0\nMpp: -1e25\nMrt: 0\nMrp: 0\nMtp: 0\n",
    "hyp": 'NLLOC "x" "LOCATED"\n'
    "GEOGRAPHIC OT 2020 01 01 12 00 0.5 Lat 2.6 Long -95.5 Depth 7\nQUALITY RMS 0.1 Nphs 4\n"
    "A1 ? Z ? P U 20200101 1200 1.5 GAU 0.1 -1 -1 -1 > 1 0.1 1 0 0 0 5 90 90 120 9 0\n",
    "ranging": "Site: A\nDrop Point (Latitude): 2\nDrop Point (Longitude): 9\nDepth (meters): 99\n"
    " 63 msec. Lat: 2 0.5 N  Lon: 9 0.1 E\n",
    "speeds": "0 1540.7\n10 1540.6\n500 1490\n",
    "xyz": "-96 3 -100\n-95 3 -200\n-96 2 -300\n-95 2 -400\n",
    "gmt": ">\n-95.5 2.5\n-95.4 2.6\n",
    "geojson": '{"type": "LineString", "coordinates": [[1, 2], [3, 4]]}',
    "loose": "station,phase,time,uncertainty\nA1,P,2020-01-01T00:00:01,0.1\n",
    "hash-amplitudes": "77 1\nA1 EHZ XX 1 2 3.0 4.0 5.0 6.0\nB2 EHZ XX 1 2 3.0 4.0 5.0 6.0\n",
    "hash-reversals": "A1 19940101 0\n",
    "hash-corrections": "A1 EHZ XX 0.25\n",
    "dt.cc": "# 1 2 0.0\nA1 0.012 0.9 P\nB2 -0.03 0.5 S\n# 1 3 0.1\nA1 0.2 1 P\n",
    "hash-model": "0.0 5.0\n2.0 6.0\n",
}


NOTHING_NEW = (".ph2dt.inp", ".model.inp", ".S.in", ".skhash.txt", ".s.crh", ".stlist", ".xcordata", "growclust.inp")
"""These are not parsed on their own, or are by a reader that another file tries."""


def samples(name, bench, folder):
    if name in TYPED:
        return [TYPED[name].encode()]
    if name == "miniseed":
        return [network.write_records(folder / name, network.PICKED_NS, ["A1"]).read_bytes()[:8192]]
    event = bench.solved("picked").event
    save_event(bench, event.replace(picks=tuple(p.replace(polarity=Polarity.UP, duration_s=9.0) for p in event.picks)))
    solve_events(bench, ["picked"])
    catalogs.written(folder / name, name, [bench.solved("picked")], with_network=bool(EXPORT_FORMATS[name].companions))
    paths = (path for path in sorted(folder.glob(f"{name}*")) if not path.name.endswith(NOTHING_NEW))
    return [path.read_bytes() for path in paths]


ONLY_OUT = ("s-files", "nlloc-grid", "antelope", "kml", "geojson", "gmt-meca", "hypo71-summary", "dt.ct")


@pytest.mark.parametrize(
    "name", dict.fromkeys(["miniseed", *TYPED, *(name for name in EXPORT_FORMATS if name not in ONLY_OUT)])
)
@pytest.mark.filterwarnings("ignore")
def test_damage_gives_a_message_or_values_that_can_be_stored(name, bench, tmp_path):
    check_damage(name, samples(name, bench, tmp_path), bench, tmp_path)
