import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from obspick.domain.errors import ObspickError
from obspick.formats.grids import rock
from obspick.formats.recognise import read_paths
from tests.support.grids import AXES, DEPTHS_KM, KM_PER_S, LATITUDES, LONGITUDES, VP, VP_VS, write_model, write_netcdf

DEPTH_AXES = [
    ("depth", DEPTHS_KM, {"units": "km", "positive": "down", "long_name": "depth below earth surface"}),
    ("Depth", DEPTHS_KM * 1000, {"units": "meters"}),
    ("dep", DEPTHS_KM * 1000, {}),
    ("elevation", DEPTHS_KM * -1000, {"units": "m"}),
    ("z", -DEPTHS_KM, {}),
    ("level", -DEPTHS_KM, {"units": "km", "axis": "Z", "positive": "up"}),
]
LEVEL_NAMES = [("lat", "lon"), ("Latitude", "Longitude"), ("y", "x")]
FIELDS = [
    {"vp": (VP, {"units": "km.s-1"}), "vs": (VP / VP_VS, {"units": "km s^-1"}), "rho": (VP / 2, {})},
    {"Vp": (VP * 1000, {"units": "m/s"}), "Vs": (VP * 1000 / VP_VS, {})},
    {"VP": (VP, {}), "vp_vs": (VP * 0 + VP_VS, {})},
    {"a": (VP, {"long_name": "P-wave velocity (km/s)"}), "b": (VP / VP_VS, {"long_name": "Shear velocity"})},
]


def read(path, axes=AXES, **fields):
    contents = read_paths([write_netcdf(path, axes, fields)])
    return contents.models[0].grid, str(contents.problems)


@given(
    st.sampled_from(DEPTH_AXES),
    st.sampled_from(LEVEL_NAMES),
    st.sampled_from(FIELDS),
    st.permutations(range(3)),
    st.lists(st.sampled_from([1, -1]), min_size=3, max_size=3),
    st.sampled_from([0, 275.5, 95.5]),
    st.sampled_from([0, -180]),
)
def test_one_model_however_it_is_saved(path, depth, names, fields, order, directions, shift, least_longitude):
    longitudes = (LONGITUDES + shift - least_longitude) % 360 + least_longitude
    axes = [depth, (names[0], LATITUDES, {}), (names[1], longitudes, {})]
    runs = [np.argsort(values)[::way] for (_, values, _), way in zip(axes, directions, strict=True)]
    grid, _ = read(
        path,
        {axes[i][0]: (axes[i][1][runs[i]], axes[i][2]) for i in order},
        **{name: (values[np.ix_(*runs)].transpose(order), more) for name, (values, more) in fields.items()},
    )
    assert (grid.depths_km, grid.latitudes) == (tuple(DEPTHS_KM), tuple(LATITUDES))
    assert grid.longitudes == pytest.approx(LONGITUDES + shift)
    assert np.allclose([grid.velocities(False), grid.velocities(True)], [VP, VP / VP_VS], atol=1e-3)


def test_nothing_is_said_of_a_plain_file_and_all_that_is_assumed_of_another(path):
    assert not read_paths([write_model(path)]).problems
    axes = {"time": ([0.0], {}), "z": (DEPTHS_KM * -1000, {}), "y": (LATITUDES, {}), "x": (LONGITUDES, {})}
    _, said = read(path, axes, vel=(VP[None] * 1000, {}), rho=(VP[None], {}))
    for words in ("vel is read as Vp", "as m/s", "read as m.", "as elevation", "x is read as lon", "no Vs", ": rho"):
        assert words in said


def test_water_air_and_holes_take_the_rock_below(path):
    vp, vs = VP.copy(), VP / VP_VS
    vp[0], vp[1, 0], vs[:2, 0] = 0.33, 1.5, 0
    vp[3, 2, 2], vp[4, 3, 3], vp[:, 5, 6], vs[2, 4, 4] = np.nan, -999, 9999, np.nan
    grid, said = read(path, vp=(vp, KM_PER_S), vs=(vs, KM_PER_S))
    found = grid.velocities(False)
    assert np.allclose([found[0, 0], found[0, 1]], [VP[2, 0], VP[1, 1]], atol=1e-3)
    assert [found[3, 2, 2], found[4, 3, 3]] == pytest.approx([VP[4, 2, 2], VP[3, 3, 3]], abs=1e-3)
    assert np.allclose(found[1:, 5, 6], VP[1:, 5, 6], atol=0.13)
    assert np.allclose(found / grid.velocities(True), VP_VS, atol=1e-3)
    assert all(words in said for words in ("water or air (48 of", "no value (7 of", "9999", "Vs is empty at 1 node"))


@pytest.mark.parametrize(
    ("axes", "fields", "cause"),
    [
        ({}, {"vs": (VP, {})}, "no variable named vp, only vs"),
        ({}, {"vp": (VP, {"units": "%"})}, "must be a velocity"),
        ({}, {"vp": (VP * 1000, KM_PER_S)}, "Vp at latitude 2.4, longitude -95.7 and 1 km is 5100 km/s"),
        ({}, {"vp": (VP, {"units": "m/s"})}, "none of its nodes has the Vp of rock"),
        ({}, {"vp": (VP / 1.5, {}), "vs": (VP, {})}, "Vs is 5.1 km/s, which is not below"),
        ({"latitude": (LATITUDES, {"units": "km"})}, {}, "latitude is in km"),
        ({"latitude": (LATITUDES * 0, {})}, {}, "latitudes come twice"),
        ({"latitude": (LATITUDES + 100, {})}, {}, "outside ±90°"),
        ({"longitude": (np.linspace(0, 300, 7), {})}, {}, "cut it to the study area"),
        ({"depth": (DEPTHS_KM, {"long_name": "depth below seafloor"})}, {}, "counts from the seafloor"),
        ({"depth": (DEPTHS_KM, {"positive": "up"})}, {}, "counts upwards"),
    ],
)
def test_what_cannot_be_a_model_is_refused_with_its_cause(path, axes, fields, cause):
    with pytest.raises(ObspickError, match=f"given cannot be read: .*{cause}"):
        read(path, AXES | axes, **(fields or {"vp": (VP, {})}))


def test_a_truncated_file_is_not_read_as_zeros(path):
    path.write_bytes(write_model(path).read_bytes()[:-1500])
    with pytest.raises(ObspickError, match="cut short"):
        read_paths([path])


def test_a_large_grid_is_thinned_and_a_huge_one_refused(path, monkeypatch):
    monkeypatch.setattr(rock, "MAX_GRID_NODES", 60)
    grid, said = read(path, vp=(VP, KM_PER_S))
    assert (
        np.allclose(grid.velocities(False), VP[:, ::2, ::2], atol=1e-3) and "from 5 × 6 × 7 nodes to 5 × 3 × 4" in said
    )
    monkeypatch.setattr(rock, "MOST_NODES_IN_A_FILE", 200)
    with pytest.raises(ObspickError, match="210 nodes"):
        read_paths([path])


def test_the_rough_seafloor_model(real_data):
    contents = read_paths([real_data("rough-seafloor") / "model-3d.nc"])
    assert contents.models[0].grid.velocities(True).shape == (65, 71, 71) and not contents.problems
