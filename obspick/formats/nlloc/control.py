"""The LAYER and GTSRCE statements of NonLinLoc's control files."""

import re

from obspick.domain.contents import Contents
from obspick.domain.model import Layer, VelocityModel
from obspick.domain.network.station import Station
from obspick.domain.wording import listed
from obspick.formats.common.codes import split_code
from obspick.formats.common.fixed_columns import Card, attempt, cards
from obspick.formats.common.input_file import InputFile
from obspick.formats.common.quantities import checked_elevation, checked_position, parse_number
from obspick.formats.tables.model_csv import DEFAULT_VP_VS, checked_model

TITLE = "NonLinLoc layers and stations"
_S_ONLY = " (S)"
_UNREAD = {
    "INCLUDE": "add that file too, if it holds layers or stations",
    "LOCALIAS": "picks keep the station codes that they have",
    "LOCELEVCORR": "rays are traced to the stations' own elevations",
    "2DTO3DTRANS": "only the level layers are read",
}
_STATEMENT = re.compile(r"^\s*(LAYER\s+-?[\d.]|GTSRCE\s+\S+\s+[A-Z]{3})", re.MULTILINE)


def recognises(input_file: InputFile) -> bool:
    return bool(_STATEMENT.search(input_file.head))


def read(input_file: InputFile) -> Contents:
    layers, stations, delays = [], [], {}
    vp_vs, excluded = None, []
    for card in cards(input_file):
        fields = card.line.split("#")[0].split()
        if fields[:1] == ["LAYER"] and (layer := attempt(input_file, card, _layer)):
            layers.append(layer)
        elif fields[:1] == ["GTSRCE"] and (station := attempt(input_file, card, _station)):
            stations.append(station)
        elif fields[:1] == ["LOCDELAY"] and (delay := attempt(input_file, card, _delay)):
            delays[delay[:2]] = delay[2]
        elif fields[:1] == ["LOCMETH"]:
            vp_vs = attempt(input_file, card, _vp_vs)
        elif fields[:1] == ["LOCEXCLUDE"]:
            excluded.append(" ".join(fields[1:3]))
        elif fields and fields[0] in _UNREAD:
            input_file.note(f"{fields[0]} is not followed: {_UNREAD[fields[0]]}.")
    if excluded:
        input_file.note(f"LOCEXCLUDE is not followed, so switch these off yourself: {listed(excluded)}.")
    if vp_vs and layers and all(layer.vp > 0 for layer in layers):
        input_file.note(f"Vs is Vp over LOCMETH's Vp/Vs of {vp_vs:g}, which NonLinLoc uses in place of LAYER's Vs.")
        layers = [r if r.is_water else r.replace(vs=None, vs_gradient=0.0) for r in layers]
    elif vp_vs:
        input_file.note(f"LOCMETH's Vp/Vs of {vp_vs:g} is not used, since this file holds no P layers.")
        vp_vs = None
    input_file.require([*layers, *stations], "layer or station")
    stations = [
        s.replace(p_delay_s=delays.pop((s.key, "P"), 0.0), s_delay_s=delays.pop((s.key, "S"), 0.0)) for s in stations
    ]
    if unused := [" ".join(key) for key, delay_s in delays.items() if delay_s]:
        input_file.note(f"These delays are not used, being of no GTSRCE here, or not of P or S: {listed(unused)}.")
    return Contents(tuple(stations), (_model(input_file, layers, vp_vs),) if layers else ())


def _vp_vs(card: Card) -> float | None:
    """A negative one tells NonLinLoc to use the S grids."""
    ratio = parse_number(card.line.split()[6])
    if 0 < ratio <= 1:
        raise ValueError(f"Vp/Vs is {ratio:g}, but must be above 1")
    return ratio if ratio > 0 else None


def _model(input_file: InputFile, layers: list[Layer], vp_vs: float | None) -> VelocityModel:
    if any(layer.vp > 0 or not layer.vs for layer in layers):
        return checked_model(input_file, layers, vp_vs)
    ratio = DEFAULT_VP_VS
    input_file.note(f"It gives only Vs. Unless the P file is added with it, Vp is taken as {ratio} times that.")
    layers = [r.replace(vp=ratio * (r.vs or 0), vp_gradient=ratio * r.vs_gradient) for r in layers]
    return checked_model(input_file, layers, name=input_file.path.name + _S_ONLY)


def p_and_s_joined(first: VelocityModel, second: VelocityModel) -> VelocityModel | None:
    """One model from two files, if one is for P and the other for S: by their names, or by what they hold."""
    for p, s in ((first, second), (second, first)):
        letters = [pair for pair in zip(p.name.lower(), s.name.lower(), strict=False) if pair[0] != pair[1]]
        # Some S files hold their velocities in the P column.
        slow = 1.3 < p.layers[-1].vp / s.layers[-1].vp < 2.5 and s.vp_vs is not None
        if (letters == [("p", "s")] or s.name.endswith(_S_ONLY) or slow) and p.layers != s.layers:
            tops_km = sorted({layer.top_km for layer in (*p.layers, *s.layers)})
            layers = (_joined_layer(top_km, p, s, slow) for top_km in tops_km)
            return VelocityModel(f"{p.name} and {s.name.removesuffix(_S_ONLY)}", tuple(layers))
    return None


def _joined_layer(top_km: float, p: VelocityModel, s: VelocityModel, s_in_p_column: bool) -> Layer:
    fast, slow = (next((r for r in m.layers[::-1] if r.top_km <= top_km), m.layers[0]) for m in (p, s))
    ratio = 1 if s_in_p_column else s.vp_vs
    vs, vs_gradient = (slow.vp / ratio, slow.vp_gradient / ratio) if ratio else (slow.vs or 0, slow.vs_gradient)
    vp = fast.vp + fast.vp_gradient * max(top_km - fast.top_km, 0)
    vs = 0.0 if fast.is_water else vs + vs_gradient * max(top_km - slow.top_km, 0)
    return Layer(top_km, vp, vs, fast.vp_gradient, vs_gradient)


def _layer(card: Card) -> Layer:
    top_km, vp, vp_gradient, vs, vs_gradient = map(parse_number, card.line.split()[1:6])
    return Layer(top_km, vp, vs if vs > 0 else None, vp_gradient, vs_gradient)


def _delay(card: Card) -> tuple[str, str, float]:
    fields = card.line.split()
    return fields[1], fields[2], parse_number(fields[4])


def _station(card: Card) -> Station:
    _, label, kind, *values = card.line.split("#")[0].split()
    parts = {"LATLON": 1, "LATLONDM": 3, "LATLONDS": 4}.get(kind)
    if parts is None:
        raise ValueError(f"{kind} positions are on NonLinLoc's own grid; give LATLON ones")

    def degrees(fields: list[str]) -> float:
        if parts == 1:
            return parse_number(fields[0])
        value = sum(parse_number(field) / 60**place for place, field in enumerate(fields[:-1]))
        return -value if fields[-1].upper() in "SW" else value

    position = checked_position(degrees(values[:parts]), degrees(values[parts : 2 * parts]))
    depth_km, elevation_km = map(parse_number, values[2 * parts : 2 * parts + 2])
    network, code = split_code("", label)
    return Station(code, network, *position, checked_elevation(round(1000 * (elevation_km - depth_km), 3)))
