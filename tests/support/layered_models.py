"""Velocity models that are awkward for rays and tables. Their Earth is flat, like that of the closed forms."""

from obspick.domain.model import EarthModel, Layer


def model_of(*rows, seafloor_km=None):
    layers = (Layer(top, vp, vp / 1.74, gradient, gradient / 1.74) for top, vp, gradient in rows)
    return EarthModel(tuple(layers), seafloor_km=seafloor_km, flat_earth=True)


FOUR_LAYERS = model_of((2.59, 5, 0), (5.09, 6.5, 0), (9.84, 7.5, 0), (12.59, 8.1, 0), seafloor_km=2.59)
LOW_VELOCITY = model_of((0, 4, 0.8), (2, 6.2, 0), (3, 5.2, -0.2), (5, 4.5, 0.6), (9, 7.5, 0.02), seafloor_km=1)
