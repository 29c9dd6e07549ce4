"""Against Kikuchi and Kanamori's synthetics, and two real earthquakes."""

import csv

import numpy as np
import pytest
from obspy import Stream, Trace, UTCDateTime

from obspick.domain.contents import Contents
from obspick.domain.double_couple import DoubleCouple
from obspick.domain.event import Event
from obspick.domain.network.station import Station
from obspick.domain.origin import Origin
from obspick.domain.solution import SolvedEvent
from obspick.domain.source.study import SourceModel, SourceSettings, Structure, Subevent
from obspick.domain.time import from_calendar
from obspick.teleseismic.global_model import free_surface, ray, travel_time_s
from obspick.teleseismic.preparation import BodyWave
from obspick.teleseismic.structures import STRUCTURES
from obspick.teleseismic.synthetics import Synthesiser
from obspick.teleseismic.two_pass import why_left_out
from obspick.waveforms.index import index_file
from obspick.workbench.bench import Workbench
from obspick.workbench.exchange.importing import plan_import
from obspick.workbench.teleseismic.studies import invert, prepare, with_settings
from tests.support.distant_earthquakes import misses_and_errors

CASES = {
    "a": (STRUCTURES["ridge"], Subevent(DoubleCouple(17, 52, 262), 1.8, 2.0, (9.9e17,))),
    "b": (
        Structure("b", 3.5, STRUCTURES["transform"].layers[1:]),
        Subevent(DoubleCouple(281, 85, 2), 9.0, 1.25, (8.4e17,)),
    ),
}


def reference(real_data, case):
    """Each trace's row, and its samples from 10 s before it at 8 Hz."""
    folder = real_data("teleseismic-reference")
    table = np.genfromtxt(folder / f"case_{case}_kk.csv", delimiter=",", names=True)
    rows = [row for row in csv.DictReader((folder / "stations.csv").read_text().splitlines()) if row["case"] == case]
    return rows, np.array([table[f"{row['station']}_{row['phase']}"] for row in rows])


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize(("own_rays", "tolerance"), [(False, 0.0001), (True, 0.017)])
def test_synthetics_match_the_reference(real_data, case, own_rays, tolerance):
    (rows, theirs), (structure, subevent), waves = reference(real_data, case), CASES[case], []
    for row in rows:
        phase, distance = row["phase"][0], float(row["distance_deg"])
        listed = float(row["p_s_per_km"]), float(row["spreading_per_km"])
        slowness, spreading = ray(phase, distance, 10, structure.layers[-1]) if own_rays else listed
        waves.append(
            BodyWave(
                "", phase, distance, float(row["azimuth_deg"]), slowness, spreading * free_surface(phase, slowness)
            )
        )
    maker = Synthesiser(waves, structure, SourceSettings(), np.fft.rfftfreq(4096, 0.125))
    # Their attenuation refers to 6π/t* Hz, and ours to 1 Hz.
    delays_s = np.array([10 + t / np.pi * np.log(6 * np.pi / t) for t in (float(row["tstar_s"]) for row in rows)])
    ours = (
        8
        * np.fft.irfft(maker.spectra(SourceModel((subevent,), structure.water_km)) * maker.delay(delays_s))[
            :, : theirs.shape[1]
        ]
    )
    sizes = np.linalg.norm(ours, axis=1), np.linalg.norm(theirs, axis=1)
    assert ((ours * theirs).sum(axis=1) / sizes[0] / sizes[1]).min() >= 0.9999
    assert np.abs(sizes[0] / sizes[1] - 1).max() <= tolerance


@pytest.mark.parametrize("case", CASES)
def test_noisy_reference_traces_give_their_source_back(real_data, tmp_path, case):
    (rows, theirs), (structure, truth) = reference(real_data, case), CASES[case]
    random, origin, stream, stations = (
        np.random.default_rng(3),
        Origin(from_calendar(2020, 1, 1), 0, 0, 10),
        Stream(),
        {},
    )
    for row, samples in zip(rows, theirs, strict=True):
        distance, azimuth = np.radians([float(row["distance_deg"]), float(row["azimuth_deg"])])
        place = np.degrees(
            [
                np.arcsin(np.sin(distance) * np.cos(azimuth)),
                np.arctan2(np.sin(azimuth) * np.sin(distance), np.cos(distance)),
            ]
        )
        stations[row["station"]] = Station(row["station"], "XX", *place.tolist())
        start = UTCDateTime(ns=origin.time_ns) + float(travel_time_s(row["phase"][0], np.degrees(distance), 10)) - 10
        header = {
            "network": "XX",
            "station": row["station"],
            "channel": f"BH{row['phase'][-1]}",
            "delta": 0.125,
            "starttime": start,
        }
        stream += Trace(samples + random.normal(0, 0.1 * np.abs(samples).max(), len(samples)), header)
    stream.write(tmp_path / "traces.mseed", "MSEED")
    with Workbench(tmp_path / "project", create=True) as bench:
        event = Event("reference", origin.time_ns, imported_origins=(origin,))
        plan_import(
            bench,
            Contents.joined(
                [Contents(tuple(stations.values()), events=(event,)), index_file(tmp_path / "traces.mseed")]
            ),
        ).apply(bench)
        settings = (
            SourceSettings(structure.replace(water_km=2.0), fixed=frozenset())
            if case == "a"
            else SourceSettings(structure)
        )
        solved = with_settings(bench.solved("reference"), settings, {})
        study = invert(solved, prepare(bench, solved))
    assert (
        study.model.plane.kagan_angle_deg(truth.plane) <= 2
        and abs(study.model.subevents[0].depth_km - truth.depth_km) <= 0.2
    )
    assert (
        study.model.moment_nm == pytest.approx(truth.moment_nm, rel=0.01)
        and abs(study.model.water_km - structure.water_km) <= 0.02
    )


def inverted(opened, name, settings):
    """From the hypocentre alone."""
    bench = opened(name, parts=("CMTSOLUTION", "stations.xml", "waveforms.mseed"))
    [event] = (bench.solved(name).event for name in bench.event_names())
    bare = SolvedEvent(Event(event.name, event.time_ns, imported_origins=event.imported_origins[:1]))
    study = invert(solved := with_settings(bare, settings, {}), prepared := prepare(bench, solved))
    return study, prepared.waves, study.model.plane.kagan_angle_deg(event.imported_mechanisms[0].plane)


def test_chile(opened):
    study, _, angle_deg = inverted(opened, "chile-2010", SourceSettings())
    assert angle_deg <= 17.5 and study.model.moment_nm / 3.85e18 == pytest.approx(0.86, abs=0.02)
    assert study.model.subevents[0].depth_km == pytest.approx(111, abs=1)
    misses, errors = misses_and_errors(study, DoubleCouple(2, 67, -78), 118.7, 3.85e18)
    assert (misses < errors).all() and study.errors.rotation_deg < 32 and study.errors.depth_km < 11


def test_charlie_gibbs_ruptured_westward(opened):
    study, waves, angle_deg = inverted(
        opened, "charlie-gibbs-2015", SourceSettings(STRUCTURES["transform"], rupture=True)
    )
    dead = {wave.label for wave in waves if "dead" in why_left_out(study, wave)}
    assert dead == {"ANTO P", "ANTO SH", "WCI P", "WCI SH", "BILL P", "SLBS SH"}
    assert angle_deg <= 23.5 and abs(study.model.rupture_azimuth_deg - 277) < 5
    assert study.model.subevents[0].depth_km == pytest.approx(15, abs=0.5)
    assert study.uncertainty_deg == pytest.approx(30, abs=2)
    # Without rupture, and then towards the west, east, north and south.
    assert [misfit for _, misfit in study.ruptures] == pytest.approx([0.247, 0.228, 0.297, 0.286, 0.232], abs=0.003)
