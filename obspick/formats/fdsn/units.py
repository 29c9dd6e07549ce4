"""The units of ground motion and pressure, as station files spell them."""

_LENGTHS = {"M": 1.0, "CM": 1e-2, "MM": 1e-3, "UM": 1e-6, "NM": 1e-9, "METER": 1.0, "METERS": 1.0}
_RATES = {"": "", "/S": "/s", "/SEC": "/s", "/SECOND": "/s"} | dict.fromkeys(
    ("/S**2", "/S^2", "/S2", "/S/S", "/S²", "/SEC**2", "/(S**2)", "/(SEC**2)"), "/s²"
)
_PRESSURES = {"PA": 1.0, "PASCAL": 1.0, "PASCALS": 1.0, "HPA": 1e2, "MBAR": 1e2, "KPA": 1e3, "UPA": 1e-6}
_UNITS = {
    length + rate: (f"m{si_rate}", size) for length, size in _LENGTHS.items() for rate, si_rate in _RATES.items()
} | {name: ("Pa", size) for name, size in _PRESSURES.items()}


def si_unit(name: str) -> tuple[str, float] | None:
    """Its SI unit, and how many of those it is."""
    return _UNITS.get(name.replace("µ", "u").replace("μ", "u").upper().replace(" ", ""))
