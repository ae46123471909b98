"""Column headings: the name, the unit in it, and finding a column by either."""

import re
import unicodedata
from collections.abc import Mapping

from thermorig.common import units
from thermorig.common.errors import InputError, suggest
from thermorig.common.text import one_line

SECONDS_IN = {"us": 1e-6, "ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0}
LONGEST_HEADING = 200
UNIT_COLUMN = re.compile(r"(?i)(.*[\s_])?(units?|einheit|unité)[\s_]*\d*")

# The usual units, as loggers and people spell them in lower case. Any other is put to pint.
_SPELLINGS = {
    "degC": "c °c oc degc deg.c degreec degreesc degreecelsius degreescelsius celsius",
    "degF": "f °f degf deg.f degreef degreesf degreesfahrenheit fahrenheit",
    "K": "k °k degk kelvin",
    "%": "% percent pct",
    "us": "us μs usec microseconds",
    "ms": "ms msec millis millisecond milliseconds",
    "s": "s sec secs sek seg second seconds secondes sekunden segundos",
    "min": "min mins mn minute minutes minuten minutos",
    "h": "h hr hrs hour hours heures stunden horas",
    "d": "d day days",
    "V": "v volt volts vdc vac",
    "mV": "mv millivolt millivolts mvdc",
    "uV": "uv μv microvolts",
    "A": "amp amps ampere amperes",
    "N": "newton newtons",
    "W": "w watt watts",
    "ohm": "ohm ohms ω",
}
_OTHERS = "mA kW Hz Pa kPa bar mbar psi g kg mg rpm ppm kg/h g/min L/min mL/min sccm slpm K/min"
_KNOWN = {unit.lower(): unit for unit in _OTHERS.split()} | {
    spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()
}
_TIME_WORDS = re.compile(
    r"(?<![a-z])(time|temps|zeit|tiempo|tempo|tijd|tid|czas|aika|uhrzeit|heure|hora|elapsed|epoch"
    r"|date|datum|fecha|clock|x_value)|(time|zeit|stamp)$|время|时间|時間|時刻"
)
_TEMPERATURE_WORDS = re.compile(r"temp|^tc?[\d_ ]*$|^tc?[\d_ ]")
_BRACKETED = re.compile(r"(.*?)\s*(?:\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\))")
_SUFFIXED = re.compile(
    r"(.+?)(?:\s+in\s+|\s*[/,]\s*|[\s_]+|(?=°))((?:(?i:deg)[\s_]?|°\s?)?[^\s_]+)"
)
_SCANNER_CHANNEL = re.compile(r"\d+\s*<(.+)>")
_CLOCK_FORM = re.compile(r"(?i)[hms]+(:[hms]+)+([.,]\w+)?")


def known_unit(text: str) -> str | None:
    """A usual unit in the project's spelling."""
    return _KNOWN.get(re.sub(r"[\s_]", "", _plain(text)).lower())


def spell_unit(text: str) -> str:
    """What a file gives as a unit, in the project's spelling if it has one."""
    text = _plain(text)
    if (match := _BRACKETED.fullmatch(text)) and not match[1]:
        text = (match[2] or match[3] or "").strip()
    return known_unit(text) or ("" if text == "-" else text)


def split_heading(heading: str) -> tuple[str, str]:
    """The name and the unit, which is empty if the heading has none."""
    text = re.sub(r"^'(?=[-+=@])", "", _plain(heading))
    name, unit = _bracketed(text) or _suffixed(text) or _before_remark(text) or (text, "")
    if channel := _SCANNER_CHANNEL.fullmatch(name):
        name = channel[1]
    return name, unit


def names_time(name: str) -> bool:
    return bool(_TIME_WORDS.search(name.casefold()))


def find_column(key: str | int, names: Mapping[int, tuple[str, str]], source: str) -> int:
    """The number of the column that `key` means, given each number's name and heading."""
    wanted = _plain(str(key))
    for text in (wanted, split_heading(wanted)[0]) if isinstance(key, str) else ():
        for fold in (str, str.casefold):
            found = [n for n, each in names.items() if fold(text) in map(fold, map(_plain, each))]
            if len(found) == 1:
                return found[0]
            if found:
                raise InputError(
                    f"{source} has several columns called '{wanted}'. "
                    f"Give one by its number: {', '.join(map(str, found))}."
                )
    if wanted.isdecimal() and int(wanted) in names:
        return int(wanted)
    choices = [f"{name} ({n})" if wanted.isdecimal() else name for n, (name, _) in names.items()]
    raise InputError(f"{source} has no column of values '{wanted}'. {suggest(wanted, choices)}")


def _plain(text: str) -> str:
    text = one_line(text[:LONGEST_HEADING]).replace("º", "°").replace("˚", "°")
    # Full-width brackets and "℃" are folded; "m²" keeps its power.
    folded = (c if c in "²³" else unicodedata.normalize("NFKC", c) for c in text)
    return "".join(folded).strip()


def _bracketed(text: str) -> tuple[str, str] | None:
    match = _BRACKETED.fullmatch(text)
    if match is None:
        return None
    if match[2] is not None:  # square brackets hold a unit, or else an index
        is_index = match[2].isdecimal() and not text.endswith(" [1]")
        return None if is_index else (match[1], spell_unit(match[2]))
    return (match[1].rstrip("/ "), spell_unit(match[3])) if _is_unit(match[3].strip()) else None


def _before_remark(text: str) -> tuple[str, str] | None:
    """As in "Temp, °F (S/N 1234)"."""
    match = _BRACKETED.fullmatch(text)
    found = (_bracketed(match[1]) or _suffixed(match[1])) if match and match[3] else None
    return (f"{found[0]} ({match[3]})", found[1]) if match and found else None


def _is_unit(text: str) -> bool:
    """Round brackets may hold anything: "Wall (top)"."""
    if known_unit(text) or _CLOCK_FORM.fullmatch(text) or text in ("", "-"):
        return True
    try:
        units.checked(text)
    except InputError:
        return False
    return not text.isdecimal()


def _suffixed(text: str) -> tuple[str, str] | None:
    match = _SUFFIXED.fullmatch(text)
    unit = known_unit(match[2]) if match else None
    if match is None or unit is None:
        return None
    name = match[1].casefold()
    if unit in SECONDS_IN:  # not "T_min"
        is_unit = names_time(name) or (name == "t" and (match[1] == "t" or unit == "s"))
    elif len(match[2]) == 1 and match[2] != "%":  # not "Zone C"
        is_unit = unit in ("degC", "degF", "K") and bool(_TEMPERATURE_WORDS.search(name))
    else:
        is_unit = True
    return (match[1], unit) if is_unit else None
