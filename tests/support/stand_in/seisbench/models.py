import os
from pathlib import Path

import numpy as np
from obspy import Stream, Trace

__all__ = ["PhaseNet"]


class PhaseNet:
    sampling_rate, in_samples, component_order = 100, 6001, "Z12H"

    @classmethod
    def from_pretrained(cls, name):
        if name != "obs":
            raise ValueError(f"No version for weight '{name}' available.")
        print("A library's chatter must not get among the answers.", flush=True)
        return cls()

    def annotate(self, stream):
        """P where the hydrophone first passes 300 counts, and S where a horizontal passes 1,200."""
        if (order := Path(os.environ["STAND_IN_CRASH"])).exists():
            order.unlink()
            os._exit(1)
        assert [trace.id[-1] for trace in stream] == list(self.component_order) and len(stream[0]) >= self.in_samples
        answer = Stream()
        for phase, trace, level in (("P", stream[3], 300), ("S", stream[1], 1200)):
            is_loud = np.abs(trace.data) > level
            curve = 0.8 * is_loud.any() * np.exp(-(((np.arange(len(trace)) - is_loud.argmax()) / 10) ** 2))
            header = {"channel": f"PhaseNet_{phase}", "sampling_rate": 100, "starttime": trace.stats.starttime}
            answer += Trace(curve, header)
        return answer
