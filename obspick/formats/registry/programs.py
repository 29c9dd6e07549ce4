"""The files of other locators."""

from obspick.formats.common import control_files
from obspick.formats.growclust import control as growclust_control
from obspick.formats.growclust import reader as growclust
from obspick.formats.hash import reader as hash_files
from obspick.formats.hypo71 import network as hypo71_network
from obspick.formats.hypo71 import phases as hypo71_phases
from obspick.formats.hypodd import delays as hypodd_delays
from obspick.formats.hypodd import phases as hypodd
from obspick.formats.hypoinverse import commands as hypoinverse_commands
from obspick.formats.hypoinverse import reader as hypoinverse_reader
from obspick.formats.nlloc import control as nlloc_control
from obspick.formats.nlloc import grid_reader as nlloc_grid
from obspick.formats.nlloc import hyp as nlloc_hyp
from obspick.formats.nlloc import obs as nlloc_obs
from obspick.formats.nordic import reader as nordic_reader
from obspick.formats.registry.row import InputFormat
from obspick.formats.velest import reader as velest

MARKED = (
    InputFormat(nlloc_grid.TITLE, nlloc_grid.recognises, nlloc_grid.read),
    InputFormat("Nordic", nordic_reader.recognises, nordic_reader.read),
    InputFormat("hypoDD phases", hypodd.recognises_phases, hypodd.read_phases),
    InputFormat("hypoDD differential times", hypodd_delays.recognises, hypodd_delays.read),
    InputFormat("hypoDD parameters", hypodd.recognises_parameters, hypodd.read_parameters),
    InputFormat("HYPOINVERSE archive", hypoinverse_reader.recognises_archive, hypoinverse_reader.read_archive),
    InputFormat("NonLinLoc observations", nlloc_obs.recognises, nlloc_obs.read),
    InputFormat("NonLinLoc hypocentres", nlloc_hyp.recognises, nlloc_hyp.read),
    InputFormat(nlloc_control.TITLE, nlloc_control.recognises, nlloc_control.read),
    InputFormat("HYPOINVERSE commands", hypoinverse_commands.recognises, hypoinverse_commands.read),
    InputFormat("VELEST phases", velest.recognises_phases, velest.read_phases),
    InputFormat("VELEST stations", velest.recognises_stations, velest.read_stations),
    InputFormat("VELEST model", velest.recognises_model, velest.read_model),
    InputFormat("VELEST control", velest.recognises_control, velest.read_control),
    InputFormat("GrowClust control", growclust_control.recognises, control_files.read_nothing),
    InputFormat(
        "settings of ph2dt, Grid2Time or SKHASH", control_files.holds_only_settings, control_files.read_nothing
    ),
)
"""Known by words or layouts of their own."""

CARDS = (
    InputFormat("GrowClust events", growclust.recognises_events, growclust.read_events),
    InputFormat("GrowClust model", growclust.recognises_model, growclust.read_model),
    InputFormat("HASH first motions", hash_files.recognises_phases, hash_files.read_phases),
    InputFormat(
        "HYPO71, SEISAN or HYPOINVERSE station and model cards", hypo71_network.recognises, hypo71_network.read
    ),
    InputFormat("HYPOINVERSE stations", hypoinverse_reader.recognises_stations, hypoinverse_reader.read_stations),
    InputFormat("HYPOINVERSE delays", hypoinverse_reader.recognises_delays, hypoinverse_reader.read_delays),
    InputFormat("HYPO71 phase cards", hypo71_phases.recognises, hypo71_phases.read),
    InputFormat("HASH amplitudes", hash_files.recognises_amplitudes, hash_files.read_amplitudes),
    InputFormat("HASH reversals", hash_files.recognises_reversals, hash_files.read_reversals),
    InputFormat("HASH corrections", hash_files.recognises_corrections, hash_files.read_corrections),
    InputFormat("HASH stations", hash_files.recognises_stations, hash_files.read_stations),
    InputFormat("hypoDD stations", hypodd.recognises_stations, hypodd.read_stations),
    InputFormat("HASH model", hash_files.recognises_model, hash_files.read_model),
)
"""Bare columns, which a table with a header could pass for."""
