import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from obspick.domain.errors import ObspickError
from obspick.domain.model import Layer
from obspick.formats.nlloc.transforms import transform_of
from obspick.formats.recognise import read_paths
from tests.support.grids import VP_VS, vp_at

SIDE_KM = 2.0
KINDS = {
    "SLOW_LEN": lambda v: SIDE_KM / v,
    "VELOCITY": lambda v: v,
    "VELOCITY_METERS": lambda v: 1000 * v,
    "SLOWNESS": lambda v: 1 / v,
    "VEL2": lambda v: v**2,
    "SLOW2": lambda v: v**-2,
    "SLOW2_METERS": lambda v: (1000 * v) ** -2,
}
PROJECTIONS = [
    "SIMPLE",
    "SDC",
    "LAMBERT RefEllipsoid Clarke-1880 FirstStdParal 2 SecondStdParal 3",
    "TRANS_MERC RefEllipsoid WGS-84",
    "AZIMUTHAL_EQUIDIST RefEllipsoid WGS-84",
]
ORIGIN = "LatOrig 2.6 LongOrig -95.5 RotCW"
SLOPING = 5 + np.arange(4 * 4 * 3).reshape(4, 4, 3) / 50


def write(folder, vp, transform=f"SIMPLE {ORIGIN} 0", kind="VELOCITY", dtype="<f4", waves="PS"):
    """`vp` is by x, y and z."""
    for wave in waves:
        first = f"{' '.join(map(str, vp.shape))}  -12.0 -10.0 0.0  {SIDE_KM} {SIDE_KM} {SIDE_KM} {kind}"
        (folder / f"a.{wave}.mod.hdr").write_text(f"{first}{' DOUBLE' * ('8' in dtype)}\nTRANSFORM  {transform}\n\n")
        KINDS.get(kind, abs)(vp / (VP_VS if wave == "S" else 1)).astype(dtype).tofile(folder / f"a.{wave}.mod.buf")
    return folder / f"a.{waves[0]}.mod.hdr"


@given(
    st.sampled_from(PROJECTIONS),
    st.sampled_from([0, 30, -90, 135]),
    st.sampled_from(list(KINDS)),
    st.sampled_from(["<f4", ">f4", "<f8"]),
    st.sampled_from([[""], ["a.P.mod.hdr"], ["a.S.mod.buf"], ["a.S.mod.hdr", "a.P.mod.buf", "a.P.mod.hdr"]]),
)
def test_one_model_however_it_is_stored(tmp_path, projection, rotation, kind, dtype, names):
    transform = f"{projection} {ORIGIN} {rotation}"
    x, y, z = np.meshgrid(np.arange(-11, 12, 2.0), np.arange(-9, 10, 2.0), [1, 3, 5], indexing="ij")
    write(tmp_path, vp_at(z, *transform_of(transform.split()).to_degrees(x, y)), transform, kind, dtype)
    [model] = read_paths([tmp_path / name for name in names]).models
    grid = model.grid
    z, latitude, longitude = np.meshgrid(grid.depths_km, grid.latitudes, grid.longitudes, indexing="ij")
    inside = np.hypot(latitude - 2.6, longitude + 95.5) < 0.075
    assert inside.sum() > 100 and (model.name, grid.depths_km) == ("a", (1, 3, 5))
    for is_s, ratio in ((False, 1), (True, VP_VS)):
        assert np.allclose(grid.velocities(is_s)[inside], vp_at(z, latitude, longitude)[inside] / ratio, atol=1e-3)


@pytest.mark.parametrize(
    ("transform", "x_km", "y_km"),
    [
        ("SIMPLE RotCW 25", 99.783, 39.353),
        ("SDC RotCW -40", 7.247, 107.913),
        ("LAMBERT RefEllipsoid Clarke-1880 FirstStdParal 60 SecondStdParal 62 RotCW 30", 103.542, 31.198),
        ("TRANS_MERC RefEllipsoid WGS-84 RotCW 10 UseFalseEasting 0 FalseEasting 500000", 86.632, 64.741),
        ("TRANS_MERC RefEllipsoid WGS-84 RotCW 10 UseFalseEasting 1 ScaleFactor 0.9996", 579.001, -22.109),
        ("AZIMUTHAL_EQUIDIST RefEllipsoid WGS-84 RotCW 70", 99.237, -42.504),
    ],
)
def test_a_place_lies_where_grid2time_puts_it(transform, x_km, y_km):
    """The figures are from the headers that NonLinLoc's Grid2Time writes for a station at 61.7°N 148.6°W."""
    found = transform_of(f"{transform} LatOrig 61 LongOrig -150".split())
    assert found.to_km(np.array(61.7), np.array(-148.6)) == pytest.approx((x_km, y_km), abs=0.005)
    assert found.to_degrees(np.array(x_km), np.array(y_km)) == pytest.approx((61.7, -148.6), abs=1e-4)


def test_a_two_dimensional_grid_is_layers_with_their_water(tmp_path):
    [model] = read_paths([write(tmp_path, np.tile([1.5, 5.4, 5.4, 7.2], (2, 9, 1)), "NONE", "SLOW_LEN")]).models
    assert (model.grid, model.layers) == (None, (Layer(0, 1.5, 0), Layer(2, 5.4, 3), Layer(6, 7.2, 4)))


def test_the_cells_of_a_gradient_are_joined(tmp_path):
    [model] = read_paths([write(tmp_path, np.tile(5 + 0.02 * np.arange(1, 120, 2), (2, 3, 1)))]).models
    assert [layer.vp_gradient for layer in model.layers] == pytest.approx([0, 0.02, 0])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"transform": "NONE"}, "TRANSFORM is NONE"),
        ({"transform": "SIMPLE LatOrig 2"}, "has no LongOrig"),
        ({"transform": f"LAMBERT RefEllipsoid Mars {ORIGIN} 0"}, "RefEllipsoid is Mars"),
        ({"kind": "TIME"}, "grid of TIME"),
        ({"kind": "ANGLE2D"}, "grid of ANGLE2D"),
        ({"waves": "S"}, "needs the P grid"),
        ({"dtype": "<f2"}, "a.P.mod.buf has 96 bytes, where a.P.mod.hdr calls for 192"),
        ({"vp": SLOPING[:2]}, "2-D grid whose velocities change sideways"),
        ({"vp": SLOPING * 1000}, "Vp at x -11, y -9 and z 1 km is 5000 km/s"),
    ],
)
def test_what_cannot_be_a_model_is_refused_with_its_cause(tmp_path, options, cause):
    with pytest.raises(ObspickError, match=f"mod.hdr cannot be read: .*{cause}"):
        read_paths([write(tmp_path, **{"vp": SLOPING} | options)])


def test_files_that_do_not_belong_together(tmp_path):
    header = write(tmp_path, SLOPING, waves="P")
    assert "no Vs" in str(read_paths([header]).problems)
    write(tmp_path, SLOPING[1:], waves="S")
    with pytest.raises(ObspickError, match="not on the same grid"):
        read_paths([header])
    header.with_suffix(".buf").rename(tmp_path / "b.buf")
    for given_path, cause in ((header, "which is not beside it"), (tmp_path / "b.buf", r"needs its header b\.hdr")):
        with pytest.raises(ObspickError, match=cause):
            read_paths([given_path])
