"""Events whose source is set by hand, so that a test need not wait for an inversion."""

from obspick.demo import ridge_earthquake as ridge
from obspick.domain.contents import Contents
from obspick.domain.double_couple import DoubleCouple
from obspick.domain.event import Event
from obspick.domain.source.errors import PlaneErrors, SourceErrors
from obspick.domain.source.study import INVERTED, SourceModel, SourceSettings, SourceStudy, Subevent
from obspick.domain.time import DAY
from obspick.workbench.exchange.importing import plan_import
from obspick.workbench.teleseismic.studies import save_study

ERRORS = SourceErrors(PlaneErrors(7, 3, 9, 6), PlaneErrors(8, 3, 11, 7), 10, 0.6, 1.25)
TRUE_STUDY = SourceStudy(model=ridge.TRUTH, misfit=0.1, uncertainty_deg=8, errors=ERRORS, author=INVERTED)


def set_study(bench, study, name=ridge.NAME):
    save_study(bench, bench.solved(name).event, "Set the study", study)


def add_ridge_earthquake(bench, folder):
    """The demo's, with its true source in the place of an inversion."""
    plan_import(bench, ridge.ridge_earthquake(folder)).apply(bench)
    set_study(bench, TRUE_STUDY)


def add_transform_earthquake(bench, name, days, east_deg, depth_km, moment_nm, duration_s, **settings):
    """Without records, so many days after the demo's and so far east of it."""
    origin = ridge.ORIGIN.replace(
        time_ns=ridge.ORIGIN.time_ns + days * DAY, longitude=ridge.ORIGIN.longitude + east_deg
    )
    plan_import(bench, Contents(events=(Event(name, origin.time_ns, imported_origins=(origin,)),))).apply(bench)
    model = SourceModel((Subevent(DoubleCouple(90, 90, 180), depth_km, duration_s / 2, (moment_nm,)),), 3.5)
    set_study(bench, SourceStudy(SourceSettings(**settings), model), name)
