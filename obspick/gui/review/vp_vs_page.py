"""Three estimates of Vp/Vs."""

from functools import partial

from obspick.calibration.vp_vs import RatioFit, by_differences, by_scan, by_wadati
from obspick.domain.catalog_table import CatalogTable
from obspick.domain.errors import Progress
from obspick.gui.common.catalog_feed import CatalogFeed
from obspick.gui.common.controls import push_button
from obspick.gui.common.theme import faded, theme
from obspick.gui.plotting.plots import Plot
from obspick.gui.plotting.sketch import Sketch
from obspick.gui.review.base import ReviewPage
from obspick.workbench.session import Session


class VpVsPage(ReviewPage):
    name, title = "vpvs", "Vp/Vs"

    def __init__(self, session: Session, feed: CatalogFeed) -> None:
        super().__init__(session, feed)
        self.fits: list[RatioFit] = []
        self._table = self.table.absolute
        self.estimate = push_button("Estimate", self.prepare)
        self.add_controls(self.estimate, None)
        self.add_note(
            "The third is fitted with every station's delays, as in Findings and Calibration. The first two take the "
            "delays as they are: S delays that are not yet corrected throw them off, and they come out low where "
            "Vp/Vs falls with depth."
        )
        titles = (("ΔP between stations, s", "ΔS, s"), ("P travel time, s", "S − P, s"), ("Vp/Vs", "robust RMS, s"))
        plots = [Plot(partial(self._draw, at), *pair) for at, pair in enumerate(titles)]
        self.arrange([self.linked(plots[0]), self.linked(plots[1]), plots[2]])

    def prepare(self) -> None:
        earth = self.session.bench.context.earth

        def work(table: CatalogTable, progress: Progress) -> tuple[CatalogTable, list[RatioFit]]:
            return table, [by_differences(table), by_wadati(table), by_scan(table, earth, progress)]

        self.compute("Estimating Vp/Vs", self.with_table(work), self._found)

    def _found(self, found: tuple[CatalogTable, list[RatioFit]]) -> None:
        self._table, self.fits = found

    def _draw(self, at: int, sketch: Sketch) -> None:
        method = ("Station pairs", "Wadati", "With delays")[at]
        if not self.fits:
            sketch.message = f"{method}: press Estimate."
            return
        fit = self.fits[at]
        if fit.rows is None:
            sketch.band(faded(theme().accent, 0.2), fit.value - fit.error, fit.value + fit.error, upright=True)
            sketch.line(fit.x, fit.y, theme().ink, 1.5)
            sketch.rule(theme().muted, x=fit.in_model, dashed=True)
        else:
            # Rows mean other picks once the table has changed.
            current = self.table.absolute.has_picks_of(self._table)
            sketch.points(fit.x, fit.y, faded(theme().s, 0.6), 4, keys=fit.rows if current else None)
            sketch.line([0, end := fit.x.max()], [0, end * (fit.value - at)], theme().ink)
        poisson = (fit.value**2 - 2) / (2 * fit.value**2 - 2)
        sketch.key = [
            (f"{method}: {fit.value:.3f} ± {fit.error:.3f}", theme().ink),
            (f"Poisson {poisson:.2f}", theme().muted),
        ]
        sketch.key += [(f"dashed: in use, {fit.in_model:.3f}", theme().muted)] if fit.in_model else []
        sketch.numbers.append({"method": method, "vp_vs": fit.value, "error": fit.error, "x": fit.x, "y": fit.y})
