"""A synthetic swarm on a known plane under the small network, with cycle skips and reversed polarities planted."""

import math

import numpy as np
from obspy import Stream, Trace, UTCDateTime
from scipy.special import expit

from obspick.domain.contents import Contents
from obspick.domain.event import Event
from obspick.domain.pick import Pick
from obspick.domain.time import to_ns
from obspick.swarms.observations import places_of
from obspick.waveforms.index import index_file
from obspick.workbench.exchange.importing import plan_import
from tests.support import network

STRIKE, DIP = 40, 60
FREQUENCY_HZ = {"P": 12, "S": 7}


class PlantedSwarm:
    def __init__(self, count=30, length_km=1.0, seed=8):
        random = np.random.default_rng(seed)
        strike, dip = np.radians([STRIKE, DIP])
        along = np.array([np.sin(strike), np.cos(strike), 0])
        down = np.array([np.cos(strike) * np.cos(dip), -np.sin(strike) * np.cos(dip), np.sin(dip)])
        self.names = [f"s{number:03d}" for number in range(count)]
        self.places_km = network.SOURCE_KM + random.uniform(-0.5, 0.5, (count, 2)) @ [length_km * along, 0.7 * down]
        self.origins_ns = [network.PICKED_NS + to_ns(300 * (number + 3000)) for number in range(count)]
        self.reversed = {(name, code) for name in self.names for code in network.POSITIONS_KM if random.random() < 0.15}
        self._unmodelled_s = {(code, phase): random.normal(0, 0.02) for code in network.POSITIONS_KM for phase in "PS"}
        self._random = random

    def arrival_ns(self, number, code, phase):
        receiver = (*network.POSITIONS_KM[code], network.SEAFLOOR_KM)
        path_s = self._unmodelled_s[code, phase]
        return self.origins_ns[number] + to_ns(
            math.dist(self.places_km[number], receiver) / network.VELOCITY[phase] + path_s
        )

    def _records(self, number, path):
        stream, start_ns = Stream(), self.origins_ns[number] - to_ns(4)
        for code in network.POSITIONS_KM:
            sign = -1 if (self.names[number], code) in self.reversed else 1
            for at, channel in enumerate(network.CHANNELS):
                samples = self._random.normal(0, 60, 14 * network.RATE_HZ)
                for phase, size in (("P", 1000), ("S", 1500)):
                    since = (
                        np.arange(len(samples)) / network.RATE_HZ
                        - (self.arrival_ns(number, code, phase) - start_ns) / 1e9
                    )
                    turns = 2 * np.pi * FREQUENCY_HZ[phase] * since
                    wiggle = np.sin(turns) + 0.6 * np.sin(0.53 * turns + at)
                    samples += sign * size * wiggle * expit(150 * (since - 0.01)) * np.exp(-4 * np.abs(since))
                header = {"network": "XX", "station": code, "channel": channel.code, "sampling_rate": network.RATE_HZ}
                stream += Trace(samples.astype(np.int32), header | {"starttime": UTCDateTime(ns=start_ns)})
        stream.write(str(path), "MSEED")
        return index_file(path)

    def _picks(self, number):
        for code in network.POSITIONS_KM:
            for phase, error_s in (("P", 0.015), ("S", 0.035)):
                # One pick in eight is a cycle late, which puts the right peak at the edge of the search or past it.
                late_s = self._random.normal(0, error_s) + (self._random.random() < 0.125) / FREQUENCY_HZ[phase]
                yield Pick(
                    f"{code}{phase}", code, phase, self.arrival_ns(number, code, phase) + to_ns(late_s), "XX", quality=1
                )

    def add_to(self, bench, folder):
        events = tuple(Event(name, self.origins_ns[n], tuple(self._picks(n))) for n, name in enumerate(self.names))
        files = [self._records(number, folder / f"{name}.mseed") for number, name in enumerate(self.names)]
        plan_import(bench, Contents.joined([Contents(events=events), *files])).apply(bench)
        return self

    def misses_km(self, origins):
        """Of origins by name, once their common shift is gone."""
        truth = self.places_km[[self.names.index(name) for name in origins]]
        misses = places_of(list(origins.values()), network.FRAME) - truth
        return misses - misses.mean(axis=0)
