"""StationXML from its parts."""


def tag(name, *contents, **attributes):
    stated = "".join(f' {key}="{value}"' for key, value in attributes.items())
    return f"<{name}{stated}>{''.join(map(str, contents))}</{name}>"


def tags(**values):
    return "".join(tag(name, value) for name, value in values.items())


def channel(*parts, code="HHZ", location="", latitude=10, elevation=-2000, depth=0, start="2016-09-01"):
    place = tags(Latitude=latitude, Longitude=20, Elevation=elevation, Depth=depth)
    return tag("Channel", place, *parts, tags(SampleRate=100), code=code, locationCode=location, startDate=start)


def station_xml(*parts, elevation=-2000):
    place = tags(Latitude=10, Longitude=20, Elevation=elevation, Site=tags(Name="x"))
    network = tag("Network", tag("Station", place, *parts, code="OB1", startDate="2016-09-01"), code="XX")
    head = tags(Source="test", Created="2020-01-01T00:00:00")
    return tag("FDSNStationXML", head, network, xmlns="http://www.fdsn.org/xml/station/1", schemaVersion="1.2")


def comment(text):
    return tag("Comment", tags(Value=f"<![CDATA[{text}]]>"), subject="Clock Correction")


DRIFT = (
    "{drift: {syncs_instrument_reference: [['2016-09-10T00:00:00Z', '2016-09-10T00:00:00Z'], "
    "['2017-07-13T11:25:00.4Z', '2017-07-13T11:25:00Z']]}}"
)
"""The clock is 0.384 s fast on 2017-07-01."""


def said(contents):
    return " ".join(problem.message for problem in contents.problems)
