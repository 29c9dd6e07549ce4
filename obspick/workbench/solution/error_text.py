"""Where an origin's errors come from, and what would shrink them."""

from obspick.domain.earth.model_errors import ErrorCause
from obspick.domain.event import Event
from obspick.domain.origin import Origin
from obspick.domain.pick import Branch, Phase
from obspick.workbench.solution.origin_text import km_text

_UNCALIBRATED = (ErrorCause.VELOCITIES, ErrorCause.VP_VS, ErrorCause.DELAYS, ErrorCause.LATERAL)
_AFTER_CALIBRATING = {
    ErrorCause.CALIBRATED: "add shots, Ps/Sp or events",
    ErrorCause.DELAYS: "calibrate again",
    ErrorCause.LATERAL: "pick more stations",
}
_SHORT_NAMES = {ErrorCause.CALIBRATED: "calibration"}
_LEAST_S_SHARE = 0.25
_NEAR_DEPTHS = 2
"""A station within so many focal depths of the epicentre fixes the depth."""


def error_advice(origin: Origin, event: Event) -> str:
    """One short line. Empty for an origin that does not say where its errors come from."""
    shares = dict(origin.error_shares)
    if not shares:
        return ""
    cause, is_calibrated = origin.error_shares[0][0], ErrorCause.CALIBRATED in shares
    # One calibration shrinks all these causes, so together they may outweigh the picks.
    of_model = sum(shares.get(each, 0) for each in _UNCALIBRATED)
    if not is_calibrated and cause is ErrorCause.PICKS and of_model > shares[cause]:
        return "± chiefly from the model" + ("" if event.locating.model else ": calibrate in Review")
    if cause is ErrorCause.PICKS:
        cure = _better_picks(origin, event)
    elif event.locating.model:
        cure = "its model is not calibrated"
    else:
        cure = _AFTER_CALIBRATING.get(cause, "calibrate again") if is_calibrated else "calibrate in Review"
    return f"± chiefly from {_SHORT_NAMES.get(cause, cause)}: {cure}"


def _better_picks(origin: Origin, event: Event) -> str:
    used = [pick for pick in event.picks if pick.family and not pick.switched_off]
    s_count = sum(pick.family is Phase.S and pick.branch is not Branch.CONVERTED for pick in used)
    if s_count < _LEAST_S_SHARE * len(used):
        return "add S picks"
    is_far = (origin.nearest_km or 0) > _NEAR_DEPTHS * (origin.depth_km or 0)
    return "it needs a nearer station" if is_far and not origin.depth_fixed else "add more picks"


def picks_only_text(origin: Origin) -> str:
    """Across and in depth. Empty unless the stated errors hold more than these."""
    if not (origin.covariance and origin.total_covariance):
        return ""
    errors = (origin.covariance.horizontal_km, "across"), (origin.covariance.depth_km, "in depth")
    return ", ".join(f"± {km_text(error_km)} km {way}" for error_km, way in errors if error_km)


def shares_text(origin: Origin) -> str:
    return ", ".join(f"{cause} {share:.0%}" for cause, share in origin.error_shares)


def error_details(origin: Origin) -> list[str]:
    """Sentences, for where there is room."""
    if not (picks_only := picks_only_text(origin)):
        return []
    return [
        f"Errors are one standard deviation, of the picks and the Earth model together. Picks alone: {picks_only}.",
        *[f"Shares of the variance: {shares_text(origin)}."] * bool(origin.error_shares),
        *["For a model that you trust, lower its errors under Settings."]
        * (ErrorCause.VELOCITIES in dict(origin.error_shares)),
    ]
