"""The project's settings."""

from PySide6.QtWidgets import QTabWidget, QWidget

from obspick.domain.errors import ObspickError
from obspick.domain.settings import Filter, Likelihood, Method, RegionKind
from obspick.gui.dialogs.fields import Field, choice, number, switch
from obspick.gui.dialogs.filter import FILTER_FIELDS, checked_filter
from obspick.gui.dialogs.forms import FormDialog, ValueForm, ValueTable, stacked
from obspick.location.search import check_settings
from obspick.workbench.session import Session

_ERROR_TIP = "One standard deviation of a quality 0 pick that states no uncertainty"
LOCATION_FIELDS = (
    choice("method", "Locator", {"Whole posterior": Method.POSTERIOR, "Geiger (linearised)": Method.GEIGER}),
    choice("likelihood", "Likelihood", {"Robust to mispicks": Likelihood.ROBUST, "Gaussian": Likelihood.GAUSSIAN}),
    choice(
        "regions",
        "50% and 95% regions",
        {"From the pick errors": RegionKind.POSTERIOR, "F test": RegionKind.F_TEST},
    ),
    number("min_depth_km", "Least depth, km", tip="Below sea level", empty="the top of the rock"),
    number("max_depth_km", "Greatest depth, km", tip="Below sea level", empty="no limit"),
    number("fixed_depth_km", "Fixed depth, km", tip="Below sea level", empty="free"),
    switch("use_t", "Locate with T picks"),
    switch("use_water_multiples", "Locate with water multiples"),
    *(number(f"{phase.lower()}_error_s", f"{phase} error, s", 1e-4, 100, _ERROR_TIP) for phase in "PSTW"),
    number("model_error_s", "Model error, s", 0, 100, "Added in quadrature to every pick's error"),
)
GENERAL_FIELDS = (
    Field("author", "Author", tip="Written on new picks. Empty takes the login name"),
    number("before_s", "Record before the first pick, s", 0, 3600, "For events without files of their own"),
    number("after_s", "Record after the last pick, s", 1, 7200, "For events without files of their own"),
)


class SettingsDialog(FormDialog):
    def __init__(self, session: Session, parent: QWidget) -> None:
        super().__init__(session, parent, "Settings")
        self.resize(620, 540)
        settings = session.bench.context.settings
        self.location = ValueForm(LOCATION_FIELDS, settings.location)
        self.filters = ValueTable(FILTER_FIELDS, settings.filters, lambda: Filter(2, 20))
        self.general = ValueForm(GENERAL_FIELDS, settings)
        self.tabs = QTabWidget()
        self.tabs.addTab(self.location, "Location")
        self.tabs.addTab(stacked(self.filters), "Filter presets")
        self.tabs.addTab(self.general, "General")
        self.body.addWidget(self.tabs)

    def apply(self) -> None:
        bench = self.session.bench
        settings = self.general.value().replace(
            location=self.location.value(), filters=tuple(map(checked_filter, self.filters.values()))
        )
        if not settings.filters:
            raise ObspickError("Keep at least one filter preset; one without corners passes everything.")
        check_settings(settings.location, bench.context.stations, bench.context.earth)
        bench.save_settings(settings)
        self.accept()
