"""Check values, the global model, and synthetic earthquakes."""

import math
from itertools import product

import msgspec
import numpy as np
import pytest
from obspy import read_events
from obspy.io.quakeml.core import _validate
from obspy.taup import TauPyModel
from scipy.special import erf

from obspick.demo import ridge_earthquake as ridge
from obspick.domain.double_couple import DoubleCouple
from obspick.domain.errors import ObspickError
from obspick.domain.geodesy import LocalFrame
from obspick.domain.network.station import Site
from obspick.domain.origin import Origin
from obspick.domain.pick import Pick
from obspick.domain.source.study import Instrument, SourceModel, SourceSettings, Subevent
from obspick.domain.time import to_ns
from obspick.formats.common.input_file import InputFile
from obspick.formats.tables import structure_csv
from obspick.teleseismic.epicentre import relocate_epicentre
from obspick.teleseismic.fault import circle, plate_temperature_c, rectangle, slip_azimuth_deg
from obspick.teleseismic.global_model import great_circle, travel_time_s
from obspick.teleseismic.instruments import wwssn
from obspick.teleseismic.structures import STRUCTURES
from obspick.workbench.exchange.importing import plan_import
from obspick.workbench.teleseismic.studies import invert, prepare, with_settings
from tests.support.command_line import exported, obspick


@pytest.mark.parametrize(
    ("moment_nm", "duration_s", "wanted"), [(8.4e17, 2.5, (4.0, 33, 5.7)), (5.2e18, 4.5, (7.2, 64, 6.1))]
)
def test_circular_faults(moment_nm, duration_s, wanted):
    fault = circle(moment_nm, duration_s, 4.6)
    assert (fault.width_km / 2, 100 * fault.slip_m, fault.stress_drop_pa / 1e6) == pytest.approx(wanted, rel=0.015)


def test_a_rectangular_fault_and_slip_azimuths():
    fault = rectangle(1.8e19, 25, 20)
    assert (round(100 * fault.slip_m), round(fault.stress_drop_pa / 1e6, 1)) == (72, 1.1)
    planes = ((98, 84, 183), (276, 58, 187), (87, 89, 172))
    assert [round(slip_azimuth_deg(DoubleCouple(*angles))) for angles in planes] == [98, 92, 87]


def test_a_young_plate_cools_like_a_half_space():
    depths_km = np.array([2.0, 10, 25])
    assert plate_temperature_c(depths_km, np.array([5.0]))[:, 0] == pytest.approx(
        1350 * erf(depths_km / 2 / (25.4 * 5) ** 0.5), abs=1
    )


def test_the_wwssn_response_has_the_published_poles():
    s = 2j * np.pi * (frequencies_hz := np.geomspace(0.003, 1, 9))
    published = (
        0.79349
        * s**3
        / np.prod([s - pole for pole in (-0.3868 + 0.13219j, -0.3868 - 0.13219j, -0.07807, -0.0531)], axis=0)
    )
    assert wwssn(Instrument.WWSSN_15, frequencies_hz) == pytest.approx(published, rel=2e-3)


def test_the_table_agrees_with_taup_between_its_rows():
    model = TauPyModel("ak135")
    for depth_km, distance_deg, phase in product((4, 55, 360), (33.3, 61, 88.9), "PS"):
        assert travel_time_s(phase, distance_deg, depth_km) == pytest.approx(
            model.get_travel_times(depth_km, distance_deg, [phase])[0].time, abs=0.2
        )


@pytest.mark.parametrize("fixed", [(), ("depth",), ("depth", "latitude")])
def test_an_epicentre_across_the_date_line_is_found_despite_a_wild_pick(fixed):
    random, picks, model = np.random.default_rng(2), [], TauPyModel("ak135")
    for number in range(30):
        site = Site(*map(float, LocalFrame(-20, 179.9).to_degrees(*random.uniform(-6000, 6000, 2))))
        time_s = model.get_travel_times(
            35, float(great_circle(-20, 179.9, site.latitude, site.longitude)[0]), ["p", "P"]
        )[0].time
        picks.append((Pick(str(number), "S", "P", to_ns(time_s + random.normal(0, 0.5) + 30 * (number == 0))), site))
    found = relocate_epicentre(
        picks, Origin(0, -20 if "latitude" in fixed else -21, -179, 35) if fixed else None, fixed
    )
    miss_km = math.hypot(*LocalFrame(-20, 179.9).to_km(found.latitude, found.longitude))
    assert miss_km < min(3 * found.covariance.horizontal_km, 12) and found.arrivals[0].residual_s > 28
    assert (found.depth_km == 35, found.latitude == -20) == ("depth" in fixed, "latitude" in fixed)


@pytest.mark.parametrize(
    "text",
    [
        "thickness_km,vp,vs,density\n3.3,1.5,0,1.03\n6,6.4,3.7,2.8\n,8.1,4.6,3.4\n",
        "Top (km);Vp;Vs;rho\n3,3;6,4;3,7;2800\n9,3;8,1;4,6;3400\n",
    ],
)
def test_a_structure_is_read_by_thicknesses_or_tops(tmp_path, text):
    (tmp_path / "ridge").write_text(text)
    found = structure_csv.read(InputFile(tmp_path / "ridge"))
    assert found.water_km == 3.3 and np.allclose(
        *([msgspec.structs.astuple(layer) for layer in s.layers] for s in (found, STRUCTURES["ridge"]))
    )


@pytest.mark.parametrize(("row", "cause"), [("2,fast,3,2.8", "line 2"), ("2,3,6,2.8", "Layer 1 is no rock")])
def test_a_bad_layer_refuses_the_structure(tmp_path, row, cause):
    (tmp_path / "bad.csv").write_text(f"thickness_km,vp,vs,density\n{row}\n0,8.1,4.6,3.4\n")
    with pytest.raises(ObspickError, match=f"bad.csv.*{cause}"):
        structure_csv.read(InputFile(tmp_path / "bad.csv"))


def test_the_command_recovers_the_demos_ridge_earthquake_and_it_is_exported(bench, tmp_path, capsys):
    plan_import(bench, ridge.ridge_earthquake(tmp_path)).apply(bench)
    folder, truth = bench.store.folder, ridge.TRUTH.subevents[0]
    bench.close()
    assert obspick("locate", folder) == obspick("source", folder, "--structure", "ridge") == 0
    said = capsys.readouterr().err
    assert f"{ridge.DEAD} P: dead" in said and f"{ridge.REVERSED} P: reversed" in said and "29 of 32" in said
    row = next(row for row in exported(folder, "events-csv") if row["event"] == ridge.NAME)
    assert DoubleCouple(*(float(row[angle]) for angle in ("strike", "dip", "rake"))).kagan_angle_deg(truth.plane) < 5
    assert (float(row["centroid_depth_km"]), float(row["moment_nm"])) == pytest.approx((5.8, 9e17), rel=0.1)
    assert float(row["latitude"]) == ridge.ORIGIN.latitude
    north_east_down = truth.moment_nm * truth.plane.tensor
    for name in ("quakeml", "cmtsolution"):
        assert obspick("export", folder, tmp_path / name, "--format", name, "--event", ridge.NAME) == 0
        [event] = read_events(tmp_path / name, name)
        tensor = event.focal_mechanisms[0].moment_tensor
        assert next(o.depth for o in event.origins if o.origin_type == "centroid") == pytest.approx(5800, abs=500)
        assert (tensor.tensor.m_rr, tensor.tensor.m_tp) == pytest.approx(
            (north_east_down[2, 2], -north_east_down[0, 1]), abs=1e17
        )
    assert _validate(str(tmp_path / "quakeml"))
    assert obspick("epicentre", folder, "--fix", "depth=6", "--event", ridge.NAME) == 0
    assert "6 km (fixed)" in capsys.readouterr().out
    for name in ("waveform-fit", "depth-curve", "fault", "epicentre"):
        assert obspick("figure", folder, name, tmp_path / f"{name}.csv") == 0
    assert len((tmp_path / "depth-curve.csv").read_text().splitlines()) > 25


def study_of(bench, folder, truth, values=None, **settings):
    plan_import(bench, ridge.ridge_earthquake(folder, truth)).apply(bench)
    solved = with_settings(bench.solved(ridge.NAME), SourceSettings(**settings), values or {})
    return invert(solved, prepare(bench, solved))


def test_fixed_values_are_held(bench, tmp_path):
    values = {"dip": 60, "depth": 4, "duration": 6, "moment": 1e18}
    [found] = study_of(bench, tmp_path, ridge.TRUTH, values, fixed=frozenset([*values, "water"])).model.subevents
    assert (found.plane.dip, found.depth_km, found.duration_s, found.moment_nm) == pytest.approx(
        tuple(values.values()), rel=1e-3
    )


def test_the_direction_of_rupture_is_found(bench, tmp_path):
    truth = SourceModel((Subevent(DoubleCouple(100, 80, 175), 8, 3.0, (4e18,) * 4),), 3.3, 280)
    study = study_of(bench, tmp_path, truth, rupture=True)
    assert abs(study.model.rupture_azimuth_deg - 280) < 10 and study.misfit < 0.5 * dict(study.ruptures)[None]


def test_a_second_subevent_is_found(bench, tmp_path):
    second = Subevent(DoubleCouple(20, 40, 90), 9, 2.0, (5e17,), delay_s=18)
    study = study_of(
        bench, tmp_path, ridge.TRUTH.replace(subevents=(*ridge.TRUTH.subevents, second)), second_subevent=True
    )
    found = study.model.subevents[1]
    assert found.plane.kagan_angle_deg(second.plane) < 15 and abs(found.centroid_s - second.centroid_s) < 2
