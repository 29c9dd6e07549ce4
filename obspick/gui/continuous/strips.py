"""The strips of a spectrogram: read one at a time, and kept, so that scrolling reads only what comes into view."""

import math
from collections.abc import Callable
from functools import partial

from obspick.domain.settings import Filter
from obspick.domain.time import SECOND
from obspick.waveforms.spectra.columns import Columns, window_width
from obspick.workbench.background import LatestWorker
from obspick.workbench.bench import Workbench
from obspick.workbench.continuous.channel_views import ChannelId, Strip, StripRequest, read_strip
from obspick.workbench.solution.records import Window

_COLUMNS = 256
_LEAST_STEP_NS = SECOND // 512
_MOST_KEPT = 40


def strips_for(
    channel: ChannelId, window_ns: Window, width_px: float, band: Filter, window_s: float | None
) -> list[StripRequest]:
    """Their columns are one to two pixels wide."""
    pixel_ns = (window_ns[1] - window_ns[0]) / max(width_px, 1)
    step_ns = _LEAST_STEP_NS * 2 ** math.ceil(math.log2(max(pixel_ns / _LEAST_STEP_NS, 1)))
    length_ns, width = _COLUMNS * step_ns, window_width(step_ns, channel.rate_hz, window_s)
    numbers = range(window_ns[0] // length_ns, window_ns[1] // length_ns + 1)
    return [StripRequest(channel, Columns(number * length_ns, step_ns, _COLUMNS), band, width) for number in numbers]


class Strips:
    def __init__(self, bench: Workbench, worker: LatestWorker, arrived: Callable[[Strip], None]) -> None:
        self._bench, self._worker, self._arrived = bench, worker, arrived
        self.wanted: list[StripRequest] = []
        self._kept: dict[StripRequest, Strip] = {}
        self._reading: StripRequest | None = None
        self._last_whole: list[Strip] = []

    @property
    def ready(self) -> list[Strip]:
        return [self._kept[request] for request in self.wanted if request in self._kept]

    @property
    def is_whole(self) -> bool:
        return len(self.ready) == len(self.wanted)

    @property
    def stand_ins(self) -> list[Strip]:
        """Those of the view before, to be seen until the rest have come."""
        return [] if self.is_whole else [s for s in self._last_whole if s.request.channel == self.wanted[0].channel]

    def forget(self) -> None:
        self._kept, self._reading = {}, None
        self._worker.cancel()

    def want(self, requests: list[StripRequest]) -> None:
        self.wanted = requests
        for request in filter(self._kept.__contains__, requests):  # The least lately used come first.
            self._kept[request] = self._kept.pop(request)
        missing = [request for request in requests if request not in self._kept]
        if not missing:
            self._last_whole, self._reading = self.ready, None
            self._worker.cancel()
        elif self._reading not in missing or not self._worker.busy:
            self._reading = missing[0]
            self._worker.request(partial(read_strip, self._bench, missing[0]), self._keep)

    def _keep(self, strip: Strip) -> None:
        self._kept[strip.request] = strip
        while len(self._kept) > max(_MOST_KEPT, len(self.wanted)):
            del self._kept[next(iter(self._kept))]
        self.want(self.wanted)
        self._arrived(strip)
