"""Reading QuakeML's amplitudes, magnitudes and focal mechanisms."""

import numpy as np

from obspick.domain.double_couple import DoubleCouple, ray_vectors
from obspick.domain.magnitude import Amplitude, Magnitude
from obspick.domain.mechanism import Mechanism
from obspick.domain.pick import Pick
from obspick.formats.bulletins.remarks import Remarks
from obspick.formats.bulletins.tensors import PARTS, tensor_results
from obspick.formats.common.codes import optional_code
from obspick.formats.common.safe_xml import Node
from obspick.formats.quakeml.parts import author_of, each, error_of, is_rejected
from obspick.formats.quakeml.picks import is_duration

_WOOD_ANDERSON_TYPES = ("AML", "IAML")
_LARGEST_AMPLITUDE_M = 1.0
"""Of the ground. More than this is nanometres or counts under the wrong unit."""


def read_amplitudes(
    event: Node, picks: tuple[Pick, ...], ids: dict[str, str], remarks: Remarks
) -> tuple[Amplitude, ...]:
    """`ids` are those of the picks, by public id."""
    usable = []
    for node in event.all("amplitude"):
        kind, unit = node.text("type"), node.text("unit")
        if kind.upper() in _WOOD_ANDERSON_TYPES and unit == "m":
            usable.append(node)
        elif not is_duration(node):
            described = f"{kind[:32] or 'no type'} in {unit[:32] or 'no unit'}"
            remarks.add(f"amplitudes of {described} are not used, since ML needs AML or IAML in m")
    by_id = {pick.id: pick for pick in picks} if usable else {}

    def convert(node: Node) -> Amplitude:
        return _amplitude(node, by_id.get(ids.get(node.text("pickID"), "")))

    return tuple(each(usable, convert, "amplitude", remarks.input_file))


def _amplitude(node: Node, pick: Pick | None) -> Amplitude:
    """Where it gives no time or channel of its own, they are its pick's."""
    stream = node.one("waveformID")
    picked_ns = pick.time_ns if pick else None
    times_ns = (node.one("scalingTime").time("value"), node.one("timeWindow").time("reference"), picked_ns)
    time_ns = next((each_ns for each_ns in times_ns if each_ns is not None), None)
    network, station, channel = (stream.attribute(f"{name}Code") for name in ("network", "station", "channel"))
    if pick and not station:
        network, station, channel = pick.network, pick.station, pick.channel
    if time_ns is None or not station:
        raise ValueError(f"there is no {'time' if station else 'station'}, and no pick to take it from")
    metres = node.one("genericAmplitude").required_number("value", "amplitude")
    if abs(metres) > _LARGEST_AMPLITUDE_M:
        raise ValueError(f"the ground cannot have moved {metres:g} m, so check the unit")
    return Amplitude(
        station,
        time_ns,
        float(f"{metres * 1e9:.12g}"),
        optional_code(network),
        optional_code(channel),
        node.one("period").number("value"),
        is_rejected(node),
        node.text("evaluationMode") == "automatic",
    )


def read_magnitude(node: Node, file_name: str) -> Magnitude:
    value = node.one("mag")
    spread = error_of(value) or value.number("uncertainty")
    return Magnitude(
        node.text("type") or "M", value.required_number("value", "magnitude"), spread, author=author_of(node, file_name)
    )


def read_mechanism(node: Node, remarks: Remarks) -> Mechanism | None:
    """From its planes, or else its tensor, or else its axes."""
    author = author_of(node, remarks.input_file.path.name)
    planes, tensor, axes = node.one("nodalPlanes"), node.one("momentTensor").one("tensor"), node.one("principalAxes")
    order = ("nodalPlane1", "nodalPlane2")[:: -1 if planes.attribute("preferredPlane") == "2" else 1]
    if name := next((name for name in order if name in planes), None):
        angles = (planes.one(name).one(angle).required_number("value", angle) for angle in ("strike", "dip", "rake"))
        return Mechanism(DoubleCouple(*angles), author=author)
    if PARTS[0] in tensor:
        parts_nm = [tensor.one(part).required_number("value", part) for part in PARTS]
        return next(iter(tensor_results(parts_nm, author, remarks)[1]), None)
    if "tAxis" in axes and "pAxis" in axes:
        tension, pressure = _direction(axes.one("tAxis")), _direction(axes.one("pAxis"))
        plane = DoubleCouple.from_tensor(np.outer(tension, tension) - np.outer(pressure, pressure))
        return Mechanism(plane, author=author)
    remarks.add("a focal mechanism has no planes, tensor or axes, and is not used")
    return None


def _direction(axis: Node) -> np.ndarray:
    azimuth_deg, plunge_deg = (axis.one(angle).required_number("value", angle) for angle in ("azimuth", "plunge"))
    return ray_vectors(azimuth_deg, 90 - plunge_deg)
