"""A report's methods: what was done to its events, with the settings that they were solved with."""

from collections import Counter
from collections.abc import Iterator

from obspick import __version__
from obspick.domain.magnitude import DURATION, LOCAL
from obspick.domain.pick import Phase
from obspick.domain.repeat import AT_TEMPLATE, RELATIVE_TO_TEMPLATE
from obspick.domain.settings import (
    UNGRADED_AS_QUALITY,
    Average,
    Likelihood,
    LocationSettings,
    MagnitudeSettings,
    MechanismSettings,
    Method,
)
from obspick.domain.wording import counted, listed
from obspick.magnitude.duration import chosen_relation
from obspick.workbench.context import Context
from obspick.workbench.report.census import Census

_OF_STATISTICS = (
    "Statistics use one type of magnitude, and each figure's caption gives its events, cut and method. Unless it was "
    "set, completeness is chosen among estimates by maximum curvature (Woessner and Wiemer 2005), the stability of b "
    "(Cao and Gao 2002), goodness of fit (Clauset et al. 2009) and a detection curve (Ogata and Katsura 1993). The "
    "error of a b-value by maximum likelihood follows Shi and Bolt (1982)."
)
_MOST_VARIANTS = 3
_RELATIONS_SOURCES = {
    "hyndman-rogers": "Hyndman and Rogers 1981",
    "tsumura": "Tsumura 1967",
    "crosson": "Crosson 1972",
    "usgs-california": "Lee et al. 1972",
}


def methods_paragraphs(census: Census, context: Context, relocations: list[str], has_b_value: bool) -> list[str]:
    """`relocations` are sentences on the relative origins."""
    paragraphs = (
        [_of_picks(census), *_of_repeats(census), *_of_origins(census, context)],
        relocations,
        list(_of_magnitudes(census, context)),
        list(_of_mechanisms(census)),
        [_OF_STATISTICS] if has_b_value else [],
    )
    return [" ".join(sentences) for sentences in paragraphs if sentences]


def _tally(counts: Counter[str]) -> str:
    return listed(f"{name} ({count:,})" for name, count in counts.most_common())


def _of_picks(census: Census) -> str:
    start = f"The catalog was compiled with obspick {__version__}."
    if not census.picks:
        return f"{start} Its events have no picks."
    return (
        f"{start} It has {counted(census.events, 'earthquake')} with {counted(census.picks, 'pick')} "
        f"({census.automatic_picks:,} marked as automatic, and {census.switched_off_picks:,} switched off)."
    )


def _of_repeats(census: Census) -> Iterator[str]:
    if census.repeats:
        yield (
            f"A search with reviewed events as templates matched {census.repeats:,} of them. A magnitude by "
            f"“{RELATIVE_TO_TEMPLATE}” is the template's with the logarithm of the ratio of their amplitudes."
        )
    if census.at_templates:
        yield (
            f"Of those, {census.at_templates:,} are not located, but put at their template's place (“{AT_TEMPLATE}”). "
            "They are left out of the figures of gaps and errors, and of the maps of density and of b."
        )


def _of_origins(census: Census, context: Context) -> Iterator[str]:
    variants = census.locators.most_common()
    if variants:
        yield from _of_locator(*variants[0])
        yield from _of_earth(context, variants[0][0])
    for settings, count in variants[1 : 1 + _MOST_VARIANTS]:
        yield f"For {counted(count, 'other event')}, {_differences(variants[0][0], settings)}."
    if rest := sum(count for _, count in variants[1 + _MOST_VARIANTS :]):
        yield f"A further {rest:,} have settings of their own."
    if census.own_models:
        yield f"Some were located in a model of their own: {_tally(census.own_models)}."
    if census.kept_origins:
        yield f"For {counted(census.kept_origins, 'event')} an earlier origin is kept, perhaps from another model."
    if census.other_origins:
        yield f"Hypocentres by these authors are shown as given, with their own errors: {_tally(census.other_origins)}."
    if census.located_again:
        yield f"For the residuals alone, obspick located {census.located_again:,} of them again in the project's model."
    if census.relative_origins:
        yield f"These hypocentres are relative: {_tally(census.relative_origins)}."


def _of_locator(settings: LocationSettings, count: int) -> Iterator[str]:
    if settings.method is Method.GEIGER:
        how = "by iterated least squares (Geiger 1912)"
    else:
        how = "at the mean of the posterior's strongest mode (Tarantola and Valette 1982)"
    if settings.likelihood is Likelihood.ROBUST:
        likelihood = "a mixture likelihood that lets any pick be an outlier (Jeffreys 1932)"
    else:
        likelihood = "a Gaussian likelihood"
    phases = ["P", "S", *["T phases"] * settings.use_t, *["water multiples"] * settings.use_water_multiples]
    picked = f"{', '.join(phases[:-1])} and {phases[-1]}"
    yield f"obspick located {counted(count, 'event')} from {picked}, {how}, with {likelihood}."
    factors, of_s = (
        ", ".join(f"{f:.3g}" for f in settings.quality_factors(phase)[:-1]) for phase in (Phase.P, Phase.S)
    )
    factors = factors if factors == of_s else f"{factors} (P) or {of_s} (S)"
    added = f", with {settings.model_error_s:g} s added in quadrature" if settings.model_error_s else ""
    yield (
        f"A pick's error is its own uncertainty, or else {settings.p_error_s:g} s for P and {settings.s_error_s:g} s "
        f"for S, times {factors} for qualities 0 to 3 (ungraded picks count as {UNGRADED_AS_QUALITY}){added}."
    )
    limits = {
        "depths were held at": settings.fixed_depth_km,
        "the least depth was": settings.min_depth_km,
        "the greatest depth was": settings.max_depth_km,
        "picks were used out to": settings.max_distance_km,
    }
    if stated := [f"{words} {km:g} km" for words, km in limits.items() if km is not None]:
        yield f"Here {', and '.join(stated)}."


def _differences(usual: LocationSettings, other: LocationSettings) -> str:
    names = (name for name in other.__struct_fields__ if getattr(other, name) != getattr(usual, name))
    return ", ".join(f"{name.replace('_', ' ')} was {getattr(other, name)}" for name in names)


def _of_earth(context: Context, settings: LocationSettings) -> Iterator[str]:
    model, earth = context.model, context.earth
    if model.grid:
        yield f"Travel times were found by fast marching (Treister and Haber 2016) in the 3-D model {model.name}."
    else:
        draped = f", draped under {context.bathymetry.name}" if earth.is_draped and context.bathymetry else ""
        corrected = ", with a smooth 3-D correction along the 1-D rays" if model.correction else ""
        stand_in = "" if context.has_own_model else " It is a built-in stand-in, since no model was given."
        yield f"Rays were traced in the 1-D model {model.name}{draped}{corrected}.{stand_in}"
    n_delayed = sum(bool(station.p_delay_s or station.s_delay_s) for station in context.stations)
    n_sedimented = sum(bool(station.sediment_km) for station in context.stations)
    if n_delayed or n_sedimented:
        yield f"Delays were applied at {counted(n_delayed, 'station')}, and a layer of sediment at {n_sedimented:,}."
    if earth.fitted_errors:
        yield (
            "What was calibrated was fitted jointly with the hypocentres (Crosson 1976). Stated errors are one "
            "standard deviation, and add to the picks' what that fit left unknown of the Earth."
        )
    else:
        yield (
            "Stated errors are one standard deviation, and add to the picks' those of a model that may be wrong by "
            f"{settings.velocity_error_percent:g}% in velocity, {settings.vp_vs_error_percent:g}% in Vp/Vs, "
            f"{settings.lateral_error_percent:g}% from path to path, and {settings.p_delay_error_s:g} s (P) and "
            f"{settings.s_delay_error_s:g} s (S) at each station."
        )


def _of_magnitudes(census: Census, context: Context) -> Iterator[str]:
    for (type, settings), count in census.own_magnitudes.most_common():
        yield f"The preferred magnitude of {counted(count, 'event')} is {_magnitude_text(type, settings, context)}."
    if census.other_magnitudes:
        yield f"These magnitudes are shown as given: {_tally(census.other_magnitudes)}."
    if lacking := census.events - census.own_magnitudes.total() - census.other_magnitudes.total():
        yield f"There is no magnitude for {counted(lacking, 'event')}."


def _magnitude_text(type: str, settings: MagnitudeSettings, context: Context) -> str:
    if type == DURATION:
        relation = chosen_relation(settings)
        source = _RELATIONS_SOURCES.get(relation.name, relation.name)
        mean = "from the mean duration" if settings.average is Average.DURATIONS else "averaged over the stations"
        assumed = (
            "" if settings.relation else "; nobody chose this relation, and it may be wrong here by a unit or more"
        )
        return f"{relation.formula} ({source}), with the duration T in s, {mean}{assumed}"
    if type == LOCAL:
        is_standard = settings.local_scale == MagnitudeSettings().local_scale
        source = " (Hutton and Boore 1987, in IASPEI's form)" if is_standard else ""
        n_corrected = sum(bool(station.ml_correction) for station in context.stations)
        corrections = f"corrections at {counted(n_corrected, 'station')}" if n_corrected else "no station corrections"
        return (
            f"{settings.local_scale.formula}{source}, with A in nm on a Wood-Anderson seismogram of unit gain above "
            f"{settings.ml_high_pass_hz:g} Hz, the hypocentral distance R in km, and {corrections}"
        )
    return (
        f"Mw (Hanks and Kanamori 1979), from P and S displacement spectra of up to {settings.longest_spectrum_s:g} s "
        f"fitted with a source model (Brune 1970) and attenuation, for a density of {settings.density_kg_m3:g} kg/m³ "
        f"and a surface gain of {settings.surface_gain:g}"
    )


def _of_mechanisms(census: Census) -> Iterator[str]:
    for settings, count in census.searched_mechanisms.most_common():
        yield f"obspick found {counted(count, 'mechanism')} {_search_text(settings)}."
    if census.mechanisms_with_ratios:
        yield f"For {census.mechanisms_with_ratios:,} of them, P/S ratios were fitted too (Wilcock et al. 2002)."
    if census.other_mechanisms:
        yield f"These mechanisms are shown as given: {_tally(census.other_mechanisms)}."


def _search_text(settings: MechanismSettings) -> str:
    return (
        f"from P first motions within {settings.max_distance_km:g} km, by a search of a {settings.grid_deg:g}° "
        f"grid along {settings.trials} sets of rays that allows {settings.wrong_share:.0%} of them to be wrong "
        "(Hardebeck and Shearer 2002)"
    )
