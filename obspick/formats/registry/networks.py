"""Stations, responses and clocks."""

from functools import partial

from obspick.formats import segy_headers, through_obspy
from obspick.formats.fdsn import channel_text as fdsn_text
from obspick.formats.fdsn import leap_list, sac_poles, stationxml
from obspick.formats.registry.row import InputFormat, has_root

FORMATS = (
    InputFormat("StationXML", has_root("FDSNStationXML"), stationxml.read),
    InputFormat("dataless SEED", through_obspy.is_dataless, partial(through_obspy.read_inventory, format_name="SEED")),
    InputFormat("RESP", through_obspy.is_resp, partial(through_obspy.read_inventory, format_name="RESP")),
    InputFormat("FDSN channel text", fdsn_text.recognises, fdsn_text.read),
    InputFormat("SAC poles and zeros", sac_poles.recognises, sac_poles.read),
    InputFormat("leap seconds", leap_list.recognises, leap_list.read),
    # Its text header would pass for cards.
    InputFormat("SEGY waveforms", segy_headers.recognises, segy_headers.read),
)
