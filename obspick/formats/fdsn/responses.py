"""The response of a StationXML channel. Its stages are kept as they are stated, and evaluated when they are used."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from lxml import etree

from obspick.domain.network.channel import DigitalStage, ListedStage, Response
from obspick.formats.common.quantities import parse_number
from obspick.formats.common.safe_xml import Element, Node
from obspick.formats.fdsn.units import si_unit
from obspick.waveforms.stages import COEFFICIENT, Roots, analogue_shape, digital_shape, listed_shape, pass_band_sign

MOST_COEFFICIENTS = 20_000
MOST_ROOTS = 100
_FILTERS = ("PolesZeros", "Coefficients", "FIR", "ResponseList")
_SAME_GAIN = 0.1
_LEAST_SUM = 0.02
"""An FIR filter whose coefficients add up to less is a high-pass."""
_NEARLY_ZERO_HZ = 1e-9
_OPPOSED_DEG = 150


@dataclass(frozen=True)
class _Filter:
    """One stage without its gain."""

    input_unit: str = ""
    output_unit: str = ""
    sign: float = 1.0
    zeros: Roots = ()
    poles: Roots = ()
    digital: tuple[DigitalStage, ...] = ()
    listed: tuple[ListedStage, ...] = ()

    def shape(self, *frequencies_hz: float) -> np.ndarray:
        hz = np.maximum(frequencies_hz, _NEARLY_ZERO_HZ)
        analogue = analogue_shape(self.zeros, self.poles, hz)
        return analogue * digital_shape(self.digital, hz) * listed_shape(self.listed, hz)


@dataclass(frozen=True)
class _Stage:
    filter: _Filter
    gain: float | None
    frequency_hz: float | None


class ResponseReader:
    """For one file, whose channels share a few long stages. Each of those is parsed once."""

    def __init__(self) -> None:
        self._known: dict[bytes, _Stage] = {}
        self._filters: dict[bytes, _Filter] = {}

    def read(self, node: Node, say: Callable[[str], None]) -> Response | None:
        """None where there is none, or where the channel records neither motion nor pressure."""
        with np.errstate(all="ignore"):
            stages = [self._stage(element) for element in node.element.iterfind("{*}Stage")]
            return _response(node.one("InstrumentSensitivity"), stages, say)

    def _stage(self, element: Element) -> _Stage:
        key = etree.tostring(element)
        if key not in self._known:
            node = Node(element)
            gain = node.one("StageGain")
            self._known[key] = _Stage(self._filter(node), gain.number("Value"), gain.number("Frequency"))
        return self._known[key]

    def _filter(self, stage: Node) -> _Filter:
        """Stages that differ only in their number or gain share it."""
        parts = stage.element.iterchildren(*(f"{{*}}{name}" for name in (*_FILTERS, "Decimation")))
        key = b"".join(map(etree.tostring, parts))
        if key not in self._filters:
            self._filters[key] = _filter(stage)
        return self._filters[key]


def _response(overall: Node, stages: list[_Stage], say: Callable[[str], None]) -> Response | None:
    flat = _flat_response(overall, stages, say)
    if flat is None:
        return None
    if not (flat.sensitivity and math.isfinite(flat.sensitivity)):
        raise ValueError("its gain is zero or infinite")
    filters = [stage.filter for stage in stages]
    zeros = tuple(root for each in filters for root in each.zeros)
    poles = tuple(root for each in filters for root in each.poles)
    listed = tuple(stage for each in filters for stage in each.listed)
    factor_sign = math.prod(each.sign for each in filters)
    # A negative normalisation factor is no reversal where it only makes up for the sign of the roots.
    shape_sign = pass_band_sign(zeros + poles, flat.frequency_hz) if factor_sign < 0 else 1
    shape_sign *= math.prod(map(_listed_sign, listed))
    if factor_sign > 0 and pass_band_sign(zeros, flat.frequency_hz) < 0:
        say("is upside down only by a zero in the right half-plane; it is drawn as recorded, so check its polarity")
    return flat.replace(
        sensitivity=flat.sensitivity * factor_sign * shape_sign,
        poles=poles,
        zeros=zeros,
        digital=tuple(stage for each in filters for stage in each.digital),
        listed=listed,
        shape_sign=shape_sign,
    )


def _flat_response(overall: Node, stages: list[_Stage], say: Callable[[str], None]) -> Response | None:
    """The overall sensitivity, checked against the stages' gains, and with their sign."""
    unit_name, stated = overall.one("InputUnits").text("Name"), overall.number("Value")
    first_unit = si_unit(stages[0].filter.input_unit) if stages else None
    unit = (si_unit(unit_name) if stated else None) or first_unit
    if unit is None:
        if stated or stages:
            say("is ignored, because it is in no unit of motion or pressure that obspick knows")
        return None
    if not stated or (first_unit and first_unit[0] != unit[0]):
        assert first_unit
        if stated:
            say(f"is per {unit[0]} overall, but per {first_unit[0]} in its stages, which are used")
        frequency_hz = stages[0].frequency_hz or 0.0
        return Response(_gain_of_stages(stages, frequency_hz) / first_unit[1], frequency_hz, first_unit[0])

    frequency_hz = overall.required_number("Frequency", "frequency for its gain")
    sensitivity = stated / unit[1]
    gains = [stage.gain for stage in stages if stage.gain]
    reaches_counts = any(stage.filter.output_unit.upper().startswith("COUNT") for stage in stages)
    is_whole = reaches_counts and len(gains) == len(stages)
    if first_unit and is_whole and not _agree(math.prod(gains) / first_unit[1], sensitivity):
        # Either may be wrong. The overall value is the one that people check.
        staged = _gain_of_stages(stages, frequency_hz) / first_unit[1]
        if not _agree(staged, sensitivity):
            say(f"is stated as {abs(sensitivity):.4g}, which is used, but its stages give {abs(staged):.4g}")
    if (is_whole or math.prod(gains) < 0) and math.prod(gains) * stated < 0:
        say("has stage gains and an overall sensitivity of opposite signs; the stages' is used, as by evalresp")
        sensitivity = -sensitivity
    return Response(sensitivity, frequency_hz, unit[0])


def _agree(first: float, second: float) -> bool:
    return math.isclose(abs(first), abs(second), rel_tol=_SAME_GAIN)


def _gain_of_stages(stages: list[_Stage], frequency_hz: float) -> float:
    """Each stage states its gain at a frequency of its own."""
    product = 1.0
    for stage in stages:
        if stage.gain is None:
            raise ValueError("it has no stage gain")
        product *= stage.gain
        if stage.frequency_hz not in (None, frequency_hz):
            wanted, own = np.abs(stage.filter.shape(frequency_hz, stage.frequency_hz or 0.0))
            product *= float(wanted / own)
    return product


def _listed_sign(stage: ListedStage) -> int:
    """−1 if it is upside down where it is strongest."""
    phase_deg = stage.phases_deg[int(np.argmax(stage.amplitudes))]
    return -1 if abs((phase_deg + 180) % 360 - 180) > _OPPOSED_DEG else 1


def _filter(stage: Node) -> _Filter:
    kind = next((name for name in _FILTERS if name in stage), "")
    node, decimation = stage.one(kind), stage.one("Decimation")
    units = node.one("InputUnits").text("Name"), node.one("OutputUnits").text("Name")
    function = (node.text("PzTransferFunctionType") or node.text("CfTransferFunctionType")).upper()
    scale = 2 * math.pi if "HERTZ" in function else 1.0
    if kind == "ResponseList":
        return _Filter(*units, listed=(_listed(node),))
    if kind == "PolesZeros":
        sign = math.copysign(1, node.number("NormalizationFactor") or 1)
        zeros, poles = _roots(node, "Zero"), _roots(node, "Pole")
        if "DIGITAL" not in function:
            return _Filter(*units, sign, _pairs(zeros * scale), _pairs(poles * scale))
        if not (len(zeros) or len(poles)):
            return _Filter(*units, sign)
        rate_hz = _input_rate_hz(decimation)
        numerator, denominator = (_packed(np.atleast_1d(np.poly(roots)).real) for roots in (zeros, poles))
        return _Filter(
            *units, sign, digital=(DigitalStage(rate_hz, numerator, denominator, (len(zeros) - len(poles)) / rate_hz),)
        )
    above = _numbers(node, "NumeratorCoefficient" if kind == "FIR" else "Numerator")
    below = _numbers(node, "Denominator")
    if not above.any():
        return _Filter(*units)
    if "ANALOG" in function:
        return _analogue_ratio(units, above, below if below.any() else np.ones(1), scale)
    if below.any():
        return _Filter(*units, digital=(DigitalStage(_input_rate_hz(decimation), _packed(above), _packed(below)),))
    return _Filter(*units, digital=_fir(above, node.text("Symmetry").upper(), decimation))


def _analogue_ratio(units: tuple[str, str], above: np.ndarray, below: np.ndarray, scale: float) -> _Filter:
    """From coefficients of rising powers of s."""
    if max(len(above), len(below)) > MOST_ROOTS:
        raise ValueError(f"a stage has over {MOST_ROOTS} poles or zeros")
    above, below = np.trim_zeros(above[::-1], "f"), np.trim_zeros(below[::-1], "f")
    sign = math.copysign(1, above[0] * below[0])
    return _Filter(*units, sign, _pairs(np.roots(above) * scale), _pairs(np.roots(below) * scale))


def _fir(taps: np.ndarray, symmetry: str, decimation: Node) -> tuple[DigitalStage, ...]:
    if symmetry in ("EVEN", "ODD"):
        taps = np.concatenate([taps, taps[::-1][symmetry == "ODD" :]])
    if len(taps) == 1:
        return ()
    if abs(total := taps.sum()) > _LEAST_SUM:
        taps = taps / total
    rate_hz = _input_rate_hz(decimation)
    # A symmetric filter only delays, and evalresp takes it that the recorder allowed for all of that.
    is_symmetric = np.array_equal(taps, taps[::-1])
    advance_s = (len(taps) - 1) / 2 / rate_hz if is_symmetric else decimation.number("Correction") or 0.0
    return (DigitalStage(rate_hz, _packed(taps), advance_s=advance_s),)


def _input_rate_hz(decimation: Node) -> float:
    rate_hz = decimation.number("InputSampleRate")
    if not rate_hz or rate_hz < 0:
        raise ValueError("a digital stage has no input sample rate")
    return rate_hz


def _listed(node: Node) -> ListedStage:
    points = {
        point.required_number("Frequency"): (point.required_number("Amplitude"), point.number("Phase") or 0.0)
        for point in node.all("ResponseListElement")
    }
    rows = sorted((hz, *point) for hz, point in points.items() if hz > 0 and point[0] > 0)
    if len(rows) < 2:
        raise ValueError("its list has fewer than two frequencies")
    return ListedStage(*zip(*rows, strict=True))


def _roots(node: Node, name: str) -> np.ndarray:
    roots = [complex(root.required_number("Real"), root.required_number("Imaginary")) for root in node.all(name)]
    if len(roots) > MOST_ROOTS:
        raise ValueError(f"a stage has over {MOST_ROOTS} poles or zeros")
    return np.array(roots, complex)


def _pairs(roots: np.ndarray) -> Roots:
    if not np.isfinite(roots).all():
        raise ValueError("a pole or zero is infinite")
    return tuple((float(root.real), float(root.imag)) for root in roots)


def _numbers(node: Node, name: str) -> np.ndarray:
    numbers = [parse_number(child.text or "", "") for child in node.element.iterfind(f"{{*}}{name}")]
    if len(numbers) > MOST_COEFFICIENTS:
        raise ValueError(f"a stage has over {MOST_COEFFICIENTS:,} coefficients")
    return np.array(numbers)


def _packed(coefficients: np.ndarray) -> bytes:
    return coefficients.astype(COEFFICIENT).tobytes()
