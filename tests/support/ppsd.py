"""Noise levels beside those of ObsPy's PPSD, from the same samples and the same StationXML."""

import numpy as np
from obspy import UTCDateTime
from obspy.signal import PPSD

from obspick.waveforms.spectra.noise import CENTRES_HZ, noise_spectrum
from obspick.workbench.continuous.channel_views import files_of, read_channel


def differences_db(bench, channel, stream, inventory, window_ns, octaves=0.125):
    """Frequencies, and obspick's levels less ObsPy's, which smooths over so many octaves."""
    trace, _ = read_channel(files_of(bench, channel.id, window_ns), bench.context.stations, channel.id, window_ns)
    ours = noise_spectrum(trace).decibels
    hz, ours = CENTRES_HZ[np.isfinite(ours)], ours[np.isfinite(ours)]
    [theirs] = stream.select(station=trace.station, channel=trace.channel).slice(
        *(UTCDateTime(ns=t) for t in window_ns)
    )
    ppsd = PPSD(
        theirs.stats,
        inventory,
        ppsd_length=(window_ns[1] - window_ns[0]) / 1e9 - 1,
        period_smoothing_width_octaves=octaves,
        period_limits=(1 / hz[-1], 1 / hz[0]),
        special_handling="hydrophone" if trace.role == "H" else None,
    )
    assert ppsd.add(theirs)
    has_value = np.isfinite(levels := ppsd.psd_values[0])  # A narrow band may hold none of its frequencies.
    log_periods = np.log(ppsd.period_bin_centers[has_value])
    return hz, ours - np.interp(-np.log(hz), log_periods, levels[has_value], right=np.nan)
