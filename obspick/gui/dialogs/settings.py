"""The project's settings."""

from PySide6.QtWidgets import QTabWidget, QVBoxLayout, QWidget

from obspick.domain.errors import ObspickError
from obspick.domain.magnitude import MAGNITUDE_TYPES
from obspick.domain.settings import Average, DurationRelation, Filter, Likelihood, LocalScale, Method, RegionKind
from obspick.gui.common.tasks import plain_label
from obspick.gui.dialogs.fields import Field, choice, number, several, switch, whole_number
from obspick.gui.dialogs.filter import FILTER_FIELDS, checked_filter
from obspick.gui.dialogs.forms import FormDialog, ValueForm, ValueTable, stacked
from obspick.gui.dialogs.pickers import PickersForm
from obspick.magnitude.duration import PUBLISHED_RELATIONS
from obspick.workbench.session import Session

_ERROR_TIP = "One standard deviation of a quality 0 pick that states no uncertainty"
_FACTOR_TIP = "Three factors on the error of quality 0. Review ▸ Analysts measures them"
LOCATION_FIELDS = (
    choice("method", "Locator", {"Whole posterior": Method.POSTERIOR, "Geiger (linearised)": Method.GEIGER}),
    choice("likelihood", "Likelihood", {"Robust to outliers": Likelihood.ROBUST, "Gaussian": Likelihood.GAUSSIAN}),
    choice(
        "regions",
        "50% and 95% regions",
        {"From the total errors": RegionKind.POSTERIOR, "F test, of the misfit alone": RegionKind.F_TEST},
    ),
    number("min_depth_km", "Least depth, km", tip="Below sea level", empty="the top of the rock"),
    number("max_depth_km", "Greatest depth, km", tip="Below sea level", empty="no limit"),
    number("fixed_depth_km", "Fixed depth, km", tip="Below sea level", empty="free"),
    switch("use_t", "Locate with T picks"),
    switch("use_water_multiples", "Locate with water multiples"),
    *(number(f"{phase.lower()}_error_s", f"{phase} error, s", 1e-4, 100, _ERROR_TIP) for phase in "PSTW"),
    *(
        several(
            number(f"{phase.lower()}_quality_factors", f"{phase} qualities 1 to 3, times that", 1, 1000, _FACTOR_TIP)
        )._replace(show=lambda factors: ", ".join(f"{factor:.3g}" for factor in factors))
        for phase in "PS"
    ),
    number("model_error_s", "Added to every pick's error, s", 0, 100, "In quadrature. It evens out the picks' weights"),
)
PRIOR_FIELDS = (
    number("velocity_error_percent", "Velocities in the crust, %", 0, 50, "More near the top, and less in the mantle"),
    number("vp_vs_error_percent", "Vp/Vs, %", 0, 50, "It may differ with depth"),
    number("lateral_error_percent", "Velocities from path to path, %", 0, 50, "Structure that layers cannot hold"),
    number("p_delay_error_s", "A station's P delay, s", 0, 10, "From the ground under it, and its clock"),
    number("s_delay_error_s", "A station's S delay, s", 0, 10, "On the seafloor, while its sediment is unknown"),
)
_PRIOR_NOTE = (
    "How wrong the Earth model may be, as one standard deviation. These widen the stated errors of every hypocentre, "
    "and move none. A calibration in Review replaces them with what its fit leaves unknown, for as long as its model "
    "is in use; they then hold only for stations and paths that it did not reach."
)
RELATION_FIELDS = (
    Field("name", "Own relation"),
    *(
        number(name, label, -100, 100)
        for name, label in zip("abcd", ("A", "B, × log s", "C, × km away", "D, × km deep"), strict=True)
    ),
)
_RELATION_TIP = "While this is empty, a relation is assumed, and Md comes after ML and Mw"
_ML_TIP = "ML = amplitude·log₁₀(nm) + spreading·log₁₀(R) + attenuation·R + constant, with R in km"
MAGNITUDE_FIELDS = (
    Field(
        "relation",
        "Duration relation",
        tip=_RELATION_TIP,
        suggestions=[relation.name for relation in PUBLISHED_RELATIONS],
    ),
    choice(
        "average", "Md is", {"that of the mean duration": Average.DURATIONS, "the stations' mean": Average.MAGNITUDES}
    ),
    choice("preferred", "Preferred magnitude", {name: name for name in MAGNITUDE_TYPES}),
    *(number(f"ml_{term}", f"ML {term}", -20, 20, _ML_TIP) for term in LocalScale._fields),
    number("ml_high_pass_hz", "ML high-pass, Hz", 0.01, 20, "Keeps the microseism out"),
    number("density_kg_m3", "Density at the source, kg/m³", 1000, 6000),
    number("surface_gain", "Gain at the surface", 0.5, 10, "2 at a free surface"),
    number("longest_spectrum_s", "Longest spectral window, s", 0.5, 600),
)
MECHANISM_FIELDS = (
    number("grid_deg", "Grid spacing, °", 2, 15),
    whole_number("trials", "Trials", 1, 200, "Of the location and the model"),
    number("wrong_share", "Share of wrong polarities", 0.001, 0.45),
    number("takeoff_error_deg", "Take-off error, °", 0, 45, "From the model, where the project has only one"),
    number("max_distance_km", "Greatest distance, km", 0.1, 2000),
    switch("use_ratios", "Use amplitude ratios", "At stations whose terms have been fitted"),
)
SWARM_FIELDS = (
    number("within_km", "Neighbours within, km", 0.01, 100, "For correlation, their location errors are added"),
    number("within_hours", "A swarm pauses at most, h", 0.01, 1e5),
    number("low_hz", "Correlate from, Hz", 0.1, 1000),
    number("high_hz", "Correlate to, Hz", 0.2, 5000),
    *(number(f"{p.lower()}_window_s", f"{p} window, s", 0.05, 1.2) for p in "PS"),
    *(number(f"{p.lower()}_shift_s", f"{p} shifts to, s", 0.01, 0.5) for p in "PS"),
    number("least_coefficient", "Least coefficient of a delay", 0.2, 1),
    number("least_similarity", "Least similarity in a family", 0.2, 1),
)
GENERAL_FIELDS = (
    Field("author", "Author", tip="Written on new picks. Empty takes the login name"),
    number("before_s", "Record before the first pick, s", 0, 3600, "For events without files of their own"),
    number("after_s", "Record after the last pick, s", 1, 7200, "For events without files of their own"),
)


def _with_note(note: str, form: QWidget) -> QWidget:
    page = QWidget()
    layout = QVBoxLayout(page)
    layout.addWidget(plain_label(note, wrap=True))
    layout.addWidget(form, stretch=1)
    return page


class SettingsDialog(FormDialog):
    def __init__(self, session: Session, parent: QWidget) -> None:
        super().__init__(session, parent, "Settings")
        self.resize(760, 640)
        settings = self._before = session.bench.context.settings
        self.location = ValueForm(LOCATION_FIELDS, settings.location)
        self.priors = ValueForm(PRIOR_FIELDS, settings.location)
        self.filters = ValueTable(FILTER_FIELDS, settings.filters, lambda: Filter(2, 20))
        self.general = ValueForm(GENERAL_FIELDS, settings)
        self.magnitude = ValueForm(MAGNITUDE_FIELDS, settings.magnitude)
        self.relations = ValueTable(
            RELATION_FIELDS, settings.magnitude.own_relations, lambda: DurationRelation("mine", -4.4, 3.2)
        )
        self.mechanism = ValueForm(MECHANISM_FIELDS, settings.mechanism)
        self.swarms = ValueForm(SWARM_FIELDS, settings.swarms)
        self.pickers = PickersForm(settings.picking)
        self.tabs = QTabWidget()
        self.tabs.addTab(self.location, "Location")
        self.tabs.addTab(_with_note(_PRIOR_NOTE, self.priors), "Model errors")
        self.tabs.addTab(stacked(self.magnitude, self.relations), "Magnitude")
        self.tabs.addTab(self.mechanism, "Mechanism")
        self.tabs.addTab(self.swarms, "Swarms")
        self.tabs.addTab(self.pickers, "Pickers")
        self.tabs.addTab(stacked(self.filters), "Filter presets")
        self.tabs.addTab(self.general, "General")
        self.body.addWidget(self.tabs)

    def apply(self) -> None:
        bench = self.session.bench
        priors = {field.name: getattr(self.priors.value(), field.name) for field in PRIOR_FIELDS}
        settings = self.general.value().replace(
            location=self.location.value().replace(**priors),
            magnitude=self.magnitude.value().replace(own_relations=self.relations.values()),
            mechanism=self.mechanism.value(),
            swarms=self.swarms.value(),
            picking=self.pickers.value(),
            filters=tuple(map(checked_filter, self.filters.values())),
        )
        if not settings.filters:
            raise ObspickError("Keep at least one filter preset; one without corners passes everything.")
        checked_filter(settings.swarms.band)
        bench.save_settings(settings, self._before)
        self.accept()
