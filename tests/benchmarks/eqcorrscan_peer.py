"""EQcorrscan on the templates benchmark's hours. It is run by that, with a Python that has EQcorrscan and not obspick.

Its band, rate and windows are obspick's, and its threshold is the same 6.6σ. It only detects: picks are not timed.
"""

import json
import os
import sys
import time
from pathlib import Path

import obspy
from eqcorrscan import Template, Tribe
from eqcorrscan.utils.pre_processing import multi_process

folder, hours, length_s = sys.argv[1], float(sys.argv[2]), float(sys.argv[3])
os.chdir(folder)  # It leaves files where it runs.
cores = len(os.sched_getaffinity(0))
onsets = json.loads(Path(folder, "onsets.json").read_text())
band = {"lowcut": 3.0, "highcut": 20.0, "filt_order": 4, "samp_rate": 50.0}
day = f"{folder}/sds/*/*/*/*/*.001"
last = obspy.UTCDateTime(ns=max(max(each.values()) for each in onsets))
filtered = multi_process(obspy.read(day, endtime=last + 60), **band)
tribe = Tribe()
for number, times_ns in enumerate(onsets):
    windows = obspy.Stream()
    for trace in filtered:
        start = obspy.UTCDateTime(ns=times_ns[trace.stats.station + "PS"[trace.id[-1] in "12"]]) - 0.2
        windows += trace.slice(start, start + 3).copy()
        windows[-1].data = windows[-1].data[:100]
    tribe += Template(name=f"t{number}", st=windows, process_length=length_s, prepick=0.2, **band)
del filtered

began, used = time.perf_counter(), sum(os.times()[:4])
records = obspy.read(day, endtime=obspy.UTCDateTime(last.date) + 3600 * hours - 0.01)
party = tribe.detect(records, 9.8, "MAD", 2.0, cores=cores, process_cores=cores, ignore_length=True)
party.decluster(2.0)
print(time.perf_counter() - began, sum(os.times()[:4]) - used, len(party))
