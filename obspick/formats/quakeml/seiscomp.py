"""SeisComP XML, which ObsPy turns into QuakeML or StationXML."""

import io
import tempfile
import warnings
from pathlib import Path

from obspick.domain.contents import Contents
from obspick.formats.common.input_file import InputFile
from obspick.formats.common.safe_xml import stream
from obspick.formats.fdsn import stationxml
from obspick.formats.quakeml import reader as quakeml_reader

_MAX_BYTES = 200_000_000
"""ObsPy holds all of a file in memory, many times over."""


def read(input_file: InputFile) -> Contents:
    import obspy

    input_file.check_size(_MAX_BYTES)
    # Our own parser first, since it refuses entities and knows where a file breaks off.
    holds_events = any(len(element) for element in stream(input_file, "EventParameters"))
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        path, content = Path(folder, input_file.path.name), io.BytesIO(input_file.path.read_bytes())
        try:
            if holds_events:
                obspy.read_events(content, "SCML").write(str(path), "QUAKEML")
            else:
                obspy.read_inventory(content, "SCML").write(str(path), "STATIONXML")
        except Exception as error:  # ObsPy's readers raise anything at all on a damaged file.
            raise input_file.error(f"it is damaged SeisComP XML ({error})") from error
        converted = InputFile(path, input_file.label, input_file.progress)
        contents = (quakeml_reader.read if holds_events else stationxml.read)(converted)
    for problem in converted.problems:
        input_file.note(problem.message)
    return contents
