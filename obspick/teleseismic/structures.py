"""The built-in source regions."""

from obspick.domain.source.study import SourceLayer, Structure


def _structure(name: str, water_km: float, *layers: tuple[float, float, float, float]) -> Structure:
    """Each layer is a thickness in km, Vp, Vs and density. The last is the half-space."""
    return Structure(name, water_km, tuple(SourceLayer(*layer) for layer in layers))


_MANTLE = (0, 8.1, 4.6, 3.4)
STRUCTURES = {
    structure.name: structure
    for structure in (
        _structure("ridge", 3.3, (6, 6.4, 3.7, 2.8), _MANTLE),
        _structure("transform", 3.5, (0.1, 2.0, 0.5, 2.0), (2.2, 4.3, 2.5, 2.5), (2.6, 5.9, 3.4, 2.6), _MANTLE),
        _structure("continental", 0, (20, 5.8, 3.46, 2.72), (15, 6.5, 3.85, 2.92), (0, 8.04, 4.48, 3.32)),
        _structure(
            "el-golfo",
            0,
            (1.2, 1.8, 0.5, 1.0),
            (2.3, 4.0, 2.4, 1.8),
            (4.3, 5.4, 3.2, 2.4),
            (16.2, 6.7, 3.9, 3.0),
            (0, 7.8, 4.6, 3.4),
        ),
    )
}
SHALLOW_KM = 40.0
"""A deeper hypocentre is not taken for that of a ridge or transform earthquake."""


def default_structure(hypocentre_km: float) -> Structure:
    return STRUCTURES["ridge" if hypocentre_km <= SHALLOW_KM else "continental"]
