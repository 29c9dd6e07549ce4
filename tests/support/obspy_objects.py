"""The small synthetic network as ObsPy's objects."""

from pathlib import Path
from tempfile import TemporaryDirectory

import obspy
from obspy.core.inventory import Channel, Inventory, Network, Station

from tests.support import network


def stream_of_network(origin_ns=network.PICKED_NS):
    with TemporaryDirectory() as folder:
        return obspy.read(str(network.write_records(Path(folder, "records.mseed"), origin_ns)))


def inventory_of_network():
    stations = []
    for station in network.STATIONS:
        place = station.latitude, station.longitude, station.elevation_m
        channels = [Channel(c.code, "", *place, 0, azimuth=c.azimuth_deg, dip=c.dip_deg) for c in station.channels]
        stations.append(Station(station.code, *place, channels=channels))
    return Inventory([Network("XX", stations)])
