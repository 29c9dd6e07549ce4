"""Two synthetic analysts' files of picks on the small network."""

import numpy as np

from obspick.domain.time import HOUR, format_time, to_ns
from tests.support import network

ERROR_S, LATE_S = {"P": 0.012, "S": 0.04}, {"P": 0.0, "S": 0.06}


def write_picks(folder, n_events=12):
    """Ben is late on S, has F6's first motion wrong, and blunders on the first event's B2 S. Times are on samples."""
    random, paths = np.random.default_rng(3), []
    for author in ("Ann", "Ben"):
        lines = ["event,network,station,phase,time,quality,polarity,author"]
        for number in range(n_events):
            for pick in network.picks(network.PICKED_NS + (number + 5) * HOUR):
                off_s = random.normal(0, ERROR_S[pick.phase])
                polarity = "up" if pick.phase == "P" else ""
                if author == "Ben":
                    off_s += LATE_S[pick.phase] + 0.9 * (number == 0 and pick.id == "B2S")
                    polarity = "down" if pick.id == "F6P" else polarity
                time = format_time(round(pick.time_ns + to_ns(off_s), -7))
                lines.append(f"e{number},XX,{pick.station},{pick.phase},{time},0,{polarity},{author}")
        paths.append(folder / f"{author}.csv")
        paths[-1].write_text("\n".join(lines))
    return paths
