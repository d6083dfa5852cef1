"""A scenario from its TOML file and the command line, and the template of such a file."""

import re
import textwrap
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ..errors import InputError
from ..files.text import decode
from .faults import find_faults, toml_value
from .section import Section
from .settings import Scenario, overlaid
from .sites import AIRPORT_RULES

# The keys that name a file, each with the words that it takes instead of one.
PATH_KEYS: dict[str, tuple[str, ...]] = {
    "demand.file": (),
    "demand.geometry": (),
    "demand.flows": (),
    "sites.file": (),
    "sites.airports": AIRPORT_RULES,
    "travel.roads": ("bundled", "none"),
    "travel.table": (),
}
PATH_NAMES = "|".join(key.split(".")[1] for key in PATH_KEYS)
PATH_VALUE = re.compile(rf"""(\b(?:{PATH_NAMES})["']?\s*=\s*)["“„]([^"“”]*\\[^"“”]*)["”“]""")
TYPESET = str.maketrans("“”„‘\xa0\u202f−", '"""\'  -', "\u200b")
LARGEST_FILE = 1_000_000  # bytes


def load_scenario(
    path: Path | None, settings: Sequence[str] = (), demand: Path | None = None
) -> Scenario:
    """The scenario in a file, changed by `KEY=VALUE` settings and a demand table."""
    values: dict[str, Any] = {}
    places: dict[str, str] = {}
    faults = []
    if path is not None:
        path = Path(path)
        values, text = _read_toml(path)
        values = _with_full_paths(values, path.parent)
        places = {key: f"{path}, line {line}" for key, line in _key_lines(text).items()}
    for setting in settings:
        key, equals, typed = (part.strip() for part in _unquoted(setting).partition("="))
        if not key or not equals:
            faults.append(f'--set {setting}: write KEY=VALUE, as in --set strategy="semi".')
            continue
        change: Any = parse_value(typed)
        if key in PATH_KEYS and type(change) is int:  # a plan folder named 2025
            change = typed
        for part in reversed(key.split(".")):
            change = {part: change}
        values = overlaid(values, _with_full_paths(change, Path.cwd()))
        places = {name: place for name, place in places.items() if not name.startswith(key + ".")}
        places[key] = f"--set {setting}"
    if demand is not None:
        values = overlaid(values, {"demand": {"file": str(Path(demand).expanduser().absolute())}})
    try:
        scenario = Scenario(**values)
    except InputError as error:
        if not isinstance(error.__context__, ValidationError):
            raise
        for fault in find_faults(error.__context__, Scenario):
            faults.append(f"{_place(fault.key, places) or path or '--set'}: {fault.text}")
    if faults:
        raise InputError("\n".join(faults))
    return scenario


def parse_value(text: str) -> Any:
    """A TOML value; anything else is taken as a word, or in brackets as a list of words."""
    text = text.strip().translate(TYPESET)
    if re.match(r'[\[{][^"]*\\"|\\"', text):  # PowerShell 7 passes on the \" that version 5 needed
        text = text.replace('\\"', '"')
    if quoted := re.fullmatch(r'"([^"]*\\[^"]*)"', text):
        return _path_meant(quoted[1], Path())
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        pass
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    if re.fullmatch(r"[+-]?(\.\d+|\d+\.)", text):
        return float(text)
    if re.fullmatch(r"\[[^\[\]]*\]", text):  # a shell strips the quotes from ["OH","IN"]
        return [parse_value(item) for item in text[1:-1].split(",") if item.strip()]
    if re.fullmatch(r"\{[^{},=]+=[^{},=]*(,[^{},=]+=[^{},=]*)*\}", text):
        pairs = (item.split("=") for item in text[1:-1].split(","))
        return {key.strip(" \"'"): parse_value(value) for key, value in pairs}
    return text


def scenario_keys() -> Iterator[tuple[str, Any, str]]:
    """Each dotted key with its default (None if it has none) and its description."""

    def walk(section: Section, prefix: str) -> Iterator[tuple[str, Any, str]]:
        for name, field in type(section).model_fields.items():
            value = getattr(section, name)
            if isinstance(value, Section):
                yield from walk(value, f"{prefix}{name}.")
            else:
                yield prefix + name, value, " ".join((field.description or "").split())

    return walk(Scenario(), "")


def scenario_template() -> str:
    """A scenario file that holds every key, commented out."""
    sections: dict[str, list[str]] = {}
    for key, default, description in scenario_keys():
        section, _, name = key.rpartition(".")
        if default is None:
            description += " Not set by default."
        value = toml_value(_example(key) if default is None else default)
        notes = textwrap.wrap(description, 100, initial_indent="## ", subsequent_indent="## ")
        sections.setdefault(section, []).extend([*notes, f"# {name} = {value}"])
    head = (
        "## A parcelnet scenario. To change a setting, remove the # before it.\n"
        "## Volumes and fixed costs are per day. The default costs are illustrative.\n"
        "## The defaults shown are for miles; a value that you type is never converted.\n"
    )
    return head + "".join(
        "\n" + (f"[{section}]\n" if section else "") + "\n".join(lines) + "\n"
        for section, lines in sections.items()
    )


def _example(key: str) -> Any:
    """What the template shows for a key that has no default."""
    *sections, name = key.split(".")
    section = reduce(getattr, sections, Scenario())
    return (type(section).model_fields[name].examples or [10])[0]


def _read_toml(path: Path) -> tuple[dict[str, Any], str]:
    try:
        with path.open("rb") as file:
            raw = file.read(LARGEST_FILE + 1)
    except OSError as error:
        raise InputError(
            f"{path}: cannot read the scenario ({error.strerror}). "
            "Check the path, or make one with `parcelnet init`."
        ) from None
    if len(raw) > LARGEST_FILE or path.suffix.lower() in (".csv", ".xlsx", ".parquet", ".geojson"):
        raise InputError(f"{path} is not a scenario file. To plan from a table, use --demand.")
    text = decode(raw, str(path))[0]
    plain = "\n".join(_as_meant(line, path.parent) for line in text.split("\n"))
    try:
        return tomllib.loads(plain), plain
    except (ValueError, RecursionError) as error:
        raise InputError(_syntax_fault(path, text, str(error))) from None


def _as_meant(line: str, folder: Path) -> str:
    """A line without a word processor's quotes and spaces, and with Windows paths kept whole."""
    line = PATH_VALUE.sub(lambda found: found[1] + toml_value(_path_meant(found[2], folder)), line)
    try:
        tomllib.loads(line)
    except (ValueError, RecursionError):
        return line.translate(TYPESET).replace("’", "'")
    return line


def _path_meant(typed: str, folder: Path) -> str:
    """What stood in double quotes. In data\\towns.csv, the backslash and the t are no tab."""
    try:
        escaped = str(tomllib.loads(f'value = "{typed}"')["value"])
    except ValueError:
        return typed
    if re.search(r"[\x00-\x1f]", escaped):
        return typed
    lone = "\\" in typed.replace("\\\\", "")  # before a u and four digits
    return typed if lone and (folder / typed.replace("\\", "/")).exists() else escaped


def _unquoted(setting: str) -> str:
    """A setting without the single quotes around it, which cmd leaves in place."""
    found = re.fullmatch(r"'([\w.]+\s*=.*)'", setting.strip())
    return found[1] if found else setting


def _syntax_fault(path: Path, text: str, message: str) -> str:
    found = re.search(r" \(at line (\d+), column \d+\)", message)
    lines = text.rstrip("\n").split("\n")
    number = min(int(found[1]), len(lines)) if found else len(lines)
    line = lines[number - 1].strip()
    if "overwrite" in message or "twice" in message:
        cure = "It is given twice: keep one."
    elif "\\" in line:
        cure = "Write a path with / or in 'single quotes'."
    elif re.search(r"=\s*[-$€£]?[\d.]+[, ]\d|=\s*[$€£]|=\s*\.\d|\d\s*%", line):
        cure = "Write numbers bare, with a decimal point: 2.5, 0.3 or 1_800_000."
    elif re.search(r"=\s*(true|false|yes|no)\b", line, re.IGNORECASE):
        cure = "Write true or false, in small letters."
    elif re.search(r"=\s*\[?\s*[^\W\d]", line):
        cure = 'Put text in "quotes".'
    else:
        cure = "Write key = value, one to a line, under a [section]."
    return f"{path}, line {number}: cannot read `{line[:80]}`. {cure}"


def _key_lines(text: str) -> dict[str, int]:
    """The line on which each section and key first stands."""
    lines: dict[str, int] = {}
    section = ""
    for number, line in enumerate(text.split("\n"), 1):
        if header := re.match(r"\s*\[+([^\]=]+)\]+\s*(#|$)", line):
            key = re.sub(r"[\s\"']", "", header[1])
            section = key + "."
        elif pair := re.match(r"\s*([^#=]+)=", line):
            key = section + re.sub(r"\s*\.\s*", ".", re.sub(r"[\"']", "", pair[1]).strip())
        else:
            continue
        lines.setdefault(key, number)
    return lines


def _place(key: str, places: Mapping[str, str]) -> str | None:
    """Where a key was given: its own line, one of its keys', or the table that holds it."""
    if key in places or not key:
        return places.get(key)
    inner = next((place for name, place in places.items() if name.startswith(key + ".")), None)
    while inner is None and (key := key.rpartition(".")[0]):
        inner = places.get(key)
    return inner


def _with_full_paths(values: dict[str, Any], folder: Path) -> dict[str, Any]:
    for key in PATH_KEYS:
        section, name = key.split(".")
        value = values[section].get(name) if isinstance(values.get(section), dict) else None
        if not isinstance(value, str) or not value.strip():
            continue
        if value.strip().lower() in PATH_KEYS[key]:
            continue
        if not (folder / value).exists():
            value = value.strip().replace("\\", "/")
        full = (folder / (Path(value).expanduser() if value[:2] == "~/" else value)).absolute()
        values = overlaid(values, {section: {name: str(full)}})
    return values
