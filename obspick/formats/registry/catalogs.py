"""Bulletins and catalogs that say what they are."""

from obspick.formats import cmtsolution, snuffler_markers
from obspick.formats.bulletins import isf, ndk
from obspick.formats.css import reader as css_reader
from obspick.formats.quakeml import reader as quakeml_reader
from obspick.formats.quakeml import seiscomp
from obspick.formats.registry.row import InputFormat, has_root

FORMATS = (
    InputFormat("QuakeML", has_root("quakeml"), quakeml_reader.read),
    InputFormat("SeisComP XML", has_root("seiscomp"), seiscomp.read),
    InputFormat("Snuffler markers", snuffler_markers.recognises, snuffler_markers.read),
    InputFormat("CMTSOLUTION", cmtsolution.recognises, cmtsolution.read),
    InputFormat("Global CMT ndk", ndk.recognises, ndk.read),
    InputFormat("ISF bulletin", isf.recognises, isf.read),
    InputFormat("Antelope tables", css_reader.recognises, css_reader.read),
)
