import io

import numpy as np
import obspy
import pytest

from obspick.domain.network.station import StationList
from obspick.formats.recognise import read_paths
from obspick.waveforms.response import displacement_transfer, transfer
from obspick.waveforms.roles import describe_channels
from obspick.workbench.exchange.merge_stations import merge_stations
from tests.support.fuzzing import check_damage
from tests.support.station_xml import channel, said, station_xml, tag, tags

HZ = np.geomspace(0.1, 35, 30)
POLES = (-20 + 20j, -20 - 20j)
GAIN_HZ = 20


def units(given, made):
    return tags(InputUnits=tags(Name=given), OutputUnits=tags(Name=made))


def gain(value):
    return tag("StageGain", tags(Value=value, Frequency=GAIN_HZ))


def shape(hz, zeros=(0, 0)):
    s = 2j * np.pi * np.asarray(hz)
    return np.prod([s - zero for zero in zeros], axis=0) / np.prod([s - pole for pole in POLES], axis=0)


def roots(zeros, poles):
    named = [("Zero", root) for root in zeros] + [("Pole", root) for root in poles]
    return "".join(tag(name, tags(Real=root.real, Imaginary=root.imag), number=0) for name, root in named)


def sensor(factor_sign=1, value=100, zeros=(0, 0)):
    factor = factor_sign / abs(shape(GAIN_HZ, zeros))
    kind = tags(PzTransferFunctionType="LAPLACE (RADIANS/SECOND)", NormalizationFactor=factor)
    return tag("PolesZeros", units("M/S", "V"), kind, tags(NormalizationFrequency=GAIN_HZ), roots(zeros, POLES)) + gain(
        value
    )


def digital(name, *parts, given="COUNTS", value=1, correction=0):
    timing = tags(InputSampleRate=100, Factor=1, Offset=0, Delay=correction, Correction=correction)
    return tag(name, units(given, "COUNTS"), *parts) + tag("Decimation", timing) + gain(value)


def coefficients(above=(), below=(), **options):
    numbers = [tag("Numerator", c) for c in above] + [tag("Denominator", c) for c in below]
    return digital("Coefficients", tags(CfTransferFunctionType="DIGITAL"), *numbers, **options)


def fir(symmetry, taps):
    return digital("FIR", tags(Symmetry=symmetry), *(tag("NumeratorCoefficient", tap) for tap in taps))


def document(first, *later, overall=1e8):
    stages = (first, coefficients(given="V", value=1e6), *later)
    sensitivity = tag("InstrumentSensitivity", tags(Value=overall, Frequency=GAIN_HZ), units("M/S", "COUNTS"))
    numbered = (tag("Stage", stage, number=number) for number, stage in enumerate(stages, 1))
    return station_xml(channel(tags(Dip=-90), tag("Response", sensitivity, *numbered)))


def listed():
    hz = np.geomspace(0.05, 50, 60)
    values = shape(hz) / abs(shape(GAIN_HZ))
    rows = (tags(Frequency=f, Amplitude=abs(v), Phase=np.angle(v, deg=True)) for f, v in zip(hz, values, strict=True))
    return tag("ResponseList", units("M/S", "V"), *(tag("ResponseListElement", row) for row in rows)) + gain(100)


Z_PLANE = tags(PzTransferFunctionType="DIGITAL (Z-TRANSFORM)", NormalizationFactor=1, NormalizationFrequency=GAIN_HZ)
RANDOM_TAPS = np.array([1, *np.random.default_rng(1).normal(0, 0.05, 20)])
DOCUMENTS = {
    "negative A0": (document(sensor(-1)), True),
    "negative stage gain": (document(sensor(value=-100)), True),
    "both negative": (document(sensor(-1, -100), overall=-1e8), False),
    "negative overall": (document(sensor(), overall=-1e8), False),
    "A0 makes up for a zero": (document(sensor(-1, zeros=(0, 0, 999))), False),
    "list": (document(listed()), False),
    "even": (document(sensor(), fir("EVEN", [0.05, 0.45])), False),
    "odd": (document(sensor(), fir("ODD", [0.2, 0.6])), False),
    "asymmetric": (document(sensor(), coefficients(RANDOM_TAPS / RANDOM_TAPS.sum(), correction=0.03)), False),
    "recursive": (document(sensor(), coefficients([1, -1], [1, -0.99])), False),
    "z-plane": (document(sensor(), digital("PolesZeros", Z_PLANE, roots([1], [0.99, 0.1]))), False),
}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", DOCUMENTS)
def test_sign_and_shape_are_those_of_evalresp(read, name):
    text, flipped = DOCUMENTS[name]
    [station] = read(text).stations
    theirs = obspy.read_inventory(io.BytesIO(text.encode()), "STATIONXML")[0][0][0].response
    ratio = transfer(station.channels[0].response, HZ) / theirs.get_evalresp_response_for_frequencies(HZ, "VEL")
    assert ratio / abs(ratio[-1]) == pytest.approx(1, abs=0.01)
    assert abs(transfer(station.channels[0].response, np.array([GAIN_HZ]))) == pytest.approx(1e8)
    assert describe_channels(station, [("", "HHZ", 100)], None)[0].flipped == flipped


def test_the_stop_band_is_not_divided_by_nothing(read):
    response = read(DOCUMENTS["even"][0]).stations[0].channels[0].response
    nyquist = np.array([50.0])
    assert abs(transfer(response, nyquist)) < 1e3
    assert abs(displacement_transfer(response, nyquist)) / (100 * np.pi) == pytest.approx(1e7, rel=0.01)


def test_stages_that_disagree_with_the_sensitivity_are_said(read):
    contents = read(document(sensor(value=400)))
    assert contents.stations[0].channels[0].response.sensitivity == 1e8
    assert "its stages give 4e+08" in said(contents)


BARE = f"ZEROS 3\nPOLES 2\n-20 20\n-20 -20\nCONSTANT {1e8 / abs(shape(GAIN_HZ))}\n"
ANNOTATED = (
    "* ****\n* NETWORK   (KNETWK): XX\n* STATION    (KSTNM): OB1\n* LOCATION   (KHOLE): \n* CHANNEL   (KCMPNM): {}\n"
    "* START             : 2016-09-01T00:00:00\n* END               : 2599-12-31T23:59:59\n* LATITUDE          : 10\n"
    "* LONGITUDE         : 20\n* ELEVATION         : -2000\n* DEPTH : 0\n* DIP               : {}\n* AZIMUTH : 0\n"
    "* INPUT UNIT        : M\n* SENSITIVITY       : 1e8 (M/S)\n* ****\n" + BARE
)


@pytest.mark.parametrize(
    "name",
    ["SAC_PZs_XX_OB1_HHZ__2016.245.00.00.00.0000_2599.365.23.59.59.99999", "SACPZ.XX.OB1.--.HHZ", "OB1_HHZ.pz"],
)
def test_bare_poles_and_zeros_keep_the_dip_that_is_known(read, tmp_path, name):
    (tmp_path / name).write_text(BARE)
    contents = read_paths([tmp_path / name])
    [station], _ = merge_stations(StationList(read(station_xml(channel(tags(Dip=90)))).stations), contents.stations)
    [use] = describe_channels(station, [("", "HHZ", 100)], None)
    assert (use.dip_deg, use.response.unit) == (90, "m/s")
    assert transfer(use.response, HZ) == pytest.approx(1e8 * shape(HZ) / abs(shape(GAIN_HZ)))
    assert "counts per metre" in said(contents)


def test_annotated_poles_and_zeros(read):
    contents = read(ANNOTATED.format("HHZ", 0) + ANNOTATED.format("HH1", 90) + ANNOTATED.format("HH2", "x"))
    [station] = contents.stations
    assert (station.key, station.elevation_m, [c.dip_deg for c in station.channels]) == ("XX.OB1", -2000, [-90, 0])
    assert station.channels[0].response.sensitivity == pytest.approx(1e8, rel=0.01)
    assert "'x' is not a number" in said(contents)


@pytest.mark.filterwarnings("ignore")
def test_poles_and_zeros_that_obspy_wrote_agree_with_their_stationxml(read, tmp_path):
    text = DOCUMENTS["A0 makes up for a zero"][0].replace("<Dip>", "<Azimuth>0</Azimuth><Dip>")
    obspy.read_inventory(io.BytesIO(text.encode()), "STATIONXML").write(str(tmp_path / "pz"), "SACPZ")
    ours, theirs = read(text).stations, read_paths([tmp_path / "pz"]).stations
    first, second = (stations[0].channels[0].response for stations in (ours, theirs))
    assert transfer(second, HZ) == pytest.approx(transfer(first, HZ), rel=1e-4)
    assert not merge_stations(StationList(ours), theirs)[1]


def test_damage(bench, tmp_path):
    stages = document(sensor(), fir("ODD", [0.2, 0.6]), coefficients([1, -1], [1, -0.99]))
    texts = [stages, ANNOTATED.format("HHZ", 0), "#\n3692217600 37 # 1 Jan 2017\n"]
    check_damage("responses", [text.encode() for text in texts], bench, tmp_path)
