"""Reading QuakeML's origins, with their errors and arrivals."""

import math

from obspick.domain.origin import Arrival, Covariance, Origin
from obspick.formats.bulletins.confidence import ONE_SIGMA_PERCENT, as_percent, from_ellipse
from obspick.formats.common.input_file import InputFile
from obspick.formats.common.quantities import checked_depth, checked_position
from obspick.formats.common.safe_xml import Node
from obspick.formats.quakeml.ellipsoid import Ellipsoid, horizontal_ellipse, to_covariance
from obspick.formats.quakeml.notes import ELLIPSOID_TAGS, KM_PER_DEGREE, ArrivalNotes, OriginNotes, decode_notes
from obspick.formats.quakeml.parts import author_of, comments_of, each, error_of, is_note, is_ours, time_of

_LARGEST_M = 1e12
# How far the log of an ellipse's shape may be from that of its ellipsoid: obspick's are exact, and others' rounded.
_OWN_SHAPE_TOLERANCE, _SHAPE_TOLERANCE = 1e-3, 0.3
_MUCH_BETTER = 10


def _km(degrees: float | None) -> float | None:
    return None if degrees is None else round(degrees * KM_PER_DEGREE, 8)


def read_origin(node: Node, arrivals: list[Node], ids: dict[str, str], input_file: InputFile) -> Origin:
    """`ids` are those of the picks, by public id."""
    time, quality = node.one("time"), node.one("quality")
    latitude, longitude = checked_position(
        *(node.one(name).required_number("value", name) for name in ("latitude", "longitude"))
    )
    depth_m, n_picks = node.one("depth").number("value"), quality.number("usedPhaseCount")
    known = [arrival for arrival in arrivals if arrival.text("pickID") in ids]
    if len(known) < len(arrivals):
        input_file.note("Arrivals whose picks it does not hold are left out.")
    comments = comments_of(node)
    notes = decode_notes(comments, OriginNotes)
    origin = Origin(
        time_ns=time_of(time),
        latitude=latitude,
        longitude=longitude,
        depth_km=checked_depth(None if depth_m is None else round(depth_m / 1000, 12)),
        covariance=_from_ellipsoid(node, notes, input_file) or _from_ellipse(node),
        time_error_s=error_of(time),
        rms_s=quality.number("standardError"),
        n_picks=None if n_picks is None else int(min(max(n_picks, 0), 1e9)),
        gap_deg=quality.number("azimuthalGap"),
        nearest_km=_km(quality.number("minimumDistance")),
        depth_fixed=_is_depth_fixed(node),
        arrivals=tuple(each(known, lambda arrival: _arrival(arrival, ids), "arrival", input_file)),
        warnings=tuple(text for text in comments if not is_note(text)) if is_ours(node) else (),
        author=author_of(node, input_file.path.name),
    )
    return _with_errors_apart(origin, notes)


def _is_depth_fixed(origin: Node) -> bool:
    return origin.text("depthType") == "operator assigned"


def _with_errors_apart(origin: Origin, notes: OriginNotes) -> Origin:
    if not notes.errors_are_total:
        return origin
    return origin.replace(
        total_covariance=origin.covariance,
        total_time_error_s=origin.time_error_s,
        covariance=notes.picks_covariance_km2,
        time_error_s=notes.picks_time_error_s,
        error_shares=notes.error_shares,
    )


def _from_ellipsoid(origin: Node, notes: OriginNotes, input_file: InputFile) -> Covariance | None:
    uncertainty = origin.one("originUncertainty")
    stated = uncertainty.one("confidenceEllipsoid")
    values = [value for name in ELLIPSOID_TAGS if (value := stated.number(name)) is not None]
    if len(values) < len(ELLIPSOID_TAGS) or max(map(abs, values)) > _LARGEST_M:
        return None
    if (percent := as_percent(uncertainty.number("confidenceLevel"))) is None:
        input_file.note(f"Ellipsoids with no confidence level in percent are taken as {ONE_SIGMA_PERCENT}%.")
        percent = ONE_SIGMA_PERCENT
    ellipsoid = Ellipsoid(*values)
    if notes.standard_axes:
        return to_covariance(ellipsoid, percent)
    # Without that note obspick wrote the two lesser axes swapped, unless another program has since dropped the note.
    standard, swapped = to_covariance(ellipsoid, percent), to_covariance(ellipsoid.swapped, percent)
    if is_ours(origin):
        return standard if _fits_better(standard, swapped, uncertainty, _OWN_SHAPE_TOLERANCE) else swapped
    if _fits_better(swapped, standard, uncertainty, _SHAPE_TOLERANCE):
        input_file.note(
            "Some ellipsoids fit their horizontal ellipses only with the minor and intermediate axes swapped, "
            "and are read so."
        )
        return swapped
    return standard


def _fits_better(other: Covariance, expected: Covariance, uncertainty: Node, tolerance: float) -> bool:
    """Whether the origin's horizontal ellipse clearly has the shape of the other reading."""
    longer_m, shorter_m = (uncertainty.number(f"{end}HorizontalUncertainty") or 0 for end in ("max", "min"))
    if not 0 < shorter_m <= longer_m < _LARGEST_M:
        return False

    def misfit(covariance: Covariance) -> float:
        longer, shorter, _ = horizontal_ellipse(covariance, ONE_SIGMA_PERCENT)
        return abs(math.log(longer / shorter) - math.log(longer_m / shorter_m)) if shorter else math.inf

    expected_misfit = misfit(expected)
    return expected_misfit > tolerance and expected_misfit > _MUCH_BETTER * misfit(other)


def _from_ellipse(origin: Node) -> Covariance | None:
    """Only at a stated level, since agencies differ in theirs by a factor of 2.5."""
    uncertainty = origin.one("originUncertainty")
    percent = as_percent(uncertainty.number("confidenceLevel"))
    depth_error_m = 0.0 if _is_depth_fixed(origin) else error_of(origin.one("depth"))
    if percent is None or depth_error_m is None:
        return None
    longer_m, shorter_m = (uncertainty.number(f"{end}HorizontalUncertainty") for end in ("max", "min"))
    azimuth_deg = uncertainty.number("azimuthMaxHorizontalUncertainty")
    if longer_m is None or shorter_m is None or azimuth_deg is None:
        longer_m = shorter_m = uncertainty.number("horizontalUncertainty") or 0.0
        azimuth_deg = 0.0
    return from_ellipse(longer_m / 1000, shorter_m / 1000, azimuth_deg, percent, depth_error_m / 1000)


def time_weight(arrival: Node) -> float | None:
    """None if it states no weight at all. One that weighs only its direction or slowness did not use its time."""
    if (weight := arrival.number("timeWeight")) is not None:
        return max(weight, 0.0)
    return 0.0 if arrival.number("backazimuthWeight") or arrival.number("horizontalSlownessWeight") else None


def _arrival(node: Node, ids: dict[str, str]) -> Arrival:
    return Arrival(
        pick_id=ids[node.text("pickID")],
        residual_s=node.number("timeResidual"),
        used=time_weight(node) != 0,
        outlier_probability=decode_notes(comments_of(node), ArrivalNotes).outlier_probability,
        distance_km=_km(node.number("distance")),
        azimuth_deg=node.number("azimuth"),
        takeoff_deg=node.one("takeoffAngle").number("value"),
        delay_s=node.number("timeCorrection") or 0.0,
    )
