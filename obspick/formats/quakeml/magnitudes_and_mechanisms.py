"""Writing amplitudes, magnitudes and focal mechanisms in QuakeML."""

from lxml import etree

from obspick.domain.double_couple import DoubleCouple
from obspick.domain.magnitude import MOMENT, Amplitude, Magnitude, moment_magnitude
from obspick.domain.mechanism import Mechanism
from obspick.domain.preference import STUDY
from obspick.domain.solution import SolvedEvent
from obspick.domain.source.errors import CONFIDENCE, PlaneErrors, SourceErrors
from obspick.domain.source.study import SourceStudy
from obspick.formats.common.dates import exact_time
from obspick.formats.common.safe_xml import Element
from obspick.formats.quakeml.elements import add, creation_info, group, waveform_id
from obspick.formats.quakeml.public_ids import KeptIds, still_to_write


def write_magnitudes_and_mechanisms(
    event: Element, solved: SolvedEvent, event_id: str, origin_id: str | None, kept: KeptIds
) -> None:
    for number, amplitude in enumerate((*solved.event.amplitudes, *solved.solution.amplitudes), 1):
        _amplitude(etree.SubElement(event, "amplitude", publicID=f"{event_id}/amplitude/{number}"), amplitude)
    magnitudes = kept.numbered(solved.magnitudes, f"{event_id}/magnitude")
    mechanisms = kept.numbered(solved.mechanisms, f"{event_id}/mechanism")
    keys = (entry.key for entry in solved.magnitude_entries)
    study_mw_id = next((each.public_id for key, each in zip(keys, magnitudes, strict=True) if key == STUDY), None)
    for magnitude, public_id in still_to_write(magnitudes):
        _magnitude(event, magnitude, public_id, origin_id)
        if public_id == study_mw_id:
            _complete_study_magnitude(event[-1], solved, f"{event_id}/centroid" if origin_id else None)
        if magnitude.type == MOMENT and magnitude.stations and (parameters := solved.solution.source_parameters):
            corner = f"{parameters.corner_hz.value:.3g} Hz" if parameters.corner_hz else "unresolved"
            group(event[-1], "comment", text=f"Moment {parameters.moment_nm.value:.3g} N m; S corner {corner}")
    for mechanism, public_id in still_to_write(mechanisms):
        element = etree.SubElement(event, "focalMechanism", publicID=public_id)
        add(element, triggeringOriginID=origin_id)
        study = solved.source_study if solved.source_study and solved.source_study.gave(mechanism) else None
        _mechanism(element, mechanism, study.errors if study else None)
        for remark in study_remarks(solved) if study else ():
            group(element, "comment", text=remark)
        if origin_id and study:
            _moment_tensor(element, study, event_id, study_mw_id)
    add(
        event,
        preferredMagnitudeID=magnitudes[0].public_id if magnitudes else None,
        preferredFocalMechanismID=mechanisms[0].public_id if mechanisms else None,
    )


def study_remarks(solved: SolvedEvent) -> tuple[str, ...]:
    """They go with each of the source study's results, since a reader may take only one."""
    warnings = solved.source_study.warnings if solved.source_study else ()
    return (solved.why_outdated(STUDY), *warnings) if solved.is_study_outdated else warnings


def _complete_study_magnitude(element: Element, solved: SolvedEvent, centroid_id: str | None) -> None:
    study, value = solved.source_study, element.find("mag")
    assert study and study.model and value is not None
    if study.errors:
        moment_nm = study.model.moment_nm
        error = moment_magnitude(moment_nm * study.errors.moment_factor) - moment_magnitude(moment_nm)
        add(value, uncertainty=error, confidenceLevel=100 * CONFIDENCE)
    add(element, originID=centroid_id)
    for remark in study_remarks(solved):
        group(element, "comment", text=remark)


def _amplitude(element: Element, amplitude: Amplitude) -> None:
    group(element, "genericAmplitude", value=amplitude.nanometres * 1e-9)
    group(element, "period", value=amplitude.period_s)
    group(element, "scalingTime", value=exact_time(amplitude.time_ns))
    waveform_id(element, amplitude.network, amplitude.station, "", amplitude.channel)
    mode, status = "automatic" if amplitude.automatic else "manual", "rejected" if amplitude.clipped else None
    add(
        element,
        type="AML",
        category="point",
        unit="m",
        magnitudeHint="ML",
        evaluationMode=mode,
        evaluationStatus=status,
    )


def _magnitude(event: Element, magnitude: Magnitude, public_id: str, origin_id: str | None) -> None:
    stations = [station for station in magnitude.stations if station.value is not None and origin_id]
    for number, station in enumerate(stations, 1):
        element = etree.SubElement(event, "stationMagnitude", publicID=f"{public_id}/station/{number}")
        group(element, "mag", value=station.value)
        add(element, originID=origin_id, type=magnitude.type)
        network, _, code = station.station_key.rpartition(".")
        waveform_id(element, network, code)
    element = etree.SubElement(event, "magnitude", publicID=public_id)
    group(element, "mag", value=magnitude.value, uncertainty=magnitude.spread)
    add(
        element,
        type=magnitude.type[:32],
        originID=origin_id if magnitude.stations else None,
        stationCount=magnitude.count or None,
    )
    creation_info(element, magnitude.author)
    for number in range(1, len(stations) + 1):
        group(element, "stationMagnitudeContribution", stationMagnitudeID=f"{public_id}/station/{number}")


def _nodal_plane(element: Element, plane: DoubleCouple, errors: PlaneErrors | None) -> None:
    for angle in ("strike", "dip", "rake"):
        quantity = group(element, angle, value=getattr(plane, angle))
        if errors:
            add(quantity, uncertainty=getattr(errors, f"{angle}_deg"), confidenceLevel=100 * CONFIDENCE)


def _mechanism(element: Element, mechanism: Mechanism, errors: SourceErrors | None) -> None:
    planes = etree.SubElement(element, "nodalPlanes")
    _nodal_plane(etree.SubElement(planes, "nodalPlane1"), mechanism.plane, errors.plane if errors else None)
    _nodal_plane(
        etree.SubElement(planes, "nodalPlane2"), mechanism.plane.auxiliary, errors.auxiliary if errors else None
    )
    axes = etree.SubElement(element, "principalAxes")
    for name, axis, length in zip(("pAxis", "tAxis", "nAxis"), mechanism.plane.axes.values(), (-1, 1, 0), strict=True):
        holder = etree.SubElement(axes, name)
        for part, value in (("azimuth", axis.azimuth_deg), ("plunge", axis.plunge_deg), ("length", length)):
            group(holder, part, value=value)
    if mechanism.n_polarities:
        add(element, stationPolarityCount=mechanism.n_polarities, misfit=mechanism.n_misfits / mechanism.n_polarities)
    if mechanism.uncertainty_deg is not None:
        grade = f"Quality {mechanism.quality}; " if mechanism.quality else ""
        group(element, "comment", text=f"{grade}90% within {mechanism.uncertainty_deg:.0f} degrees")
    creation_info(element, mechanism.author)


def _moment_tensor(mechanism: Element, study: SourceStudy, event_id: str, magnitude_id: str | None) -> None:
    assert study.model
    element = etree.SubElement(mechanism, "momentTensor", publicID=f"{event_id}/tensor")
    add(
        element,
        derivedOriginID=f"{event_id}/centroid",
        momentMagnitudeID=magnitude_id,
        varianceReduction=100 * (1 - study.misfit),
        category="teleseismic",
        inversionType="double couple",
    )
    moment_nm = study.model.moment_nm
    moment = group(element, "scalarMoment", value=moment_nm)
    if study.errors:
        factor = study.errors.moment_factor
        add(
            moment,
            lowerUncertainty=moment_nm - moment_nm / factor,
            upperUncertainty=moment_nm * factor - moment_nm,
            confidenceLevel=100 * CONFIDENCE,
        )
    group(element, "sourceTimeFunction", type="triangle", duration=study.model.duration_s)
    tensor = etree.SubElement(element, "tensor")
    for name, value in study.model.spherical_tensor_nm.items():
        group(tensor, name, value=value)
