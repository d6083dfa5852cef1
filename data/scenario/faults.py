"""A scenario's faults, all in one message."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from difflib import SequenceMatcher
from typing import Any

from pydantic import BaseModel, ValidationError

# What a value must be, by pydantic's kind of error. The braces are filled from its context.
EXPECTED = {
    "greater_than_equal": "{ge} or more",
    "greater_than": "more than {gt}",
    "less_than_equal": "{le} or less",
    "less_than": "less than {lt}",
    "finite_number": "a finite number",
    "float_type": "a number",
    "float_parsing": "a number",
    "int_type": "a whole number",
    "int_parsing": "a whole number",
    "int_from_float": "a whole number",
    "bool_type": "true or false",
    "bool_parsing": "true or false",
    "string_type": "text in quotes",
    "tuple_type": "a list in square brackets",
    "dict_type": "a table of keys, such as { key = value }",
    "model_type": "a section, with keys of its own",
    "literal_error": "{expected}",
    "too_short": "a list of at least {min_length}",
    "too_long": "a list of at most {max_length}",
    "missing": "a complete list",
    "value_error": "{error}",
}
WRONG_TYPE = ("_type", "_parsing")


@dataclass(frozen=True)
class Fault:
    """What is wrong with one dotted key, and the cure."""

    key: str
    text: str


def describe_faults(error: ValidationError, model: type[BaseModel]) -> str:
    """One line for each faulty key."""
    return "\n".join(fault.text for fault in find_faults(error, model))


def find_faults(error: ValidationError, model: type[BaseModel]) -> list[Fault]:
    """One fault for each key, however many alternatives its value failed."""
    known = list(dotted_keys(model))
    by_key: dict[str, list[Mapping[str, Any]]] = {}
    for entry in error.errors():
        path = [str(part) for part in entry["loc"]]
        while path and entry["type"] != "extra_forbidden" and ".".join(path) not in known:
            path.pop()
        by_key.setdefault(".".join(path), []).append(entry)
    return [
        Fault(key, _unknown(key, entries[0]["input"], known))
        if entries[0]["type"] == "extra_forbidden"
        else Fault(key, _wrong_value(key, entries))
        for key, entries in by_key.items()
    ]


def dotted_keys(model: type[BaseModel], prefix: str = "") -> Iterator[str]:
    """Every section and key of a model."""
    for name, field in model.model_fields.items():
        yield prefix + name
        if isinstance(field.annotation, type) and issubclass(field.annotation, BaseModel):
            yield from dotted_keys(field.annotation, f"{prefix}{name}.")


def toml_value(value: Any) -> str:
    """A value as it is typed in a scenario file."""
    if isinstance(value, Mapping):
        pairs = ", ".join(f"{key} = {toml_value(item)}" for key, item in value.items())
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(toml_value, value))}]"
    if isinstance(value, str | bool):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    return f"{value:_}" if isinstance(value, int) and abs(value) >= 10_000 else str(value)


def _unknown(key: str, value: Any, known: list[str]) -> str:
    section, _, name = key.lower().rpartition(".")

    def likeness(other: str) -> tuple[float, float]:
        other_section, _, other_name = other.rpartition(".")
        score = SequenceMatcher(None, name, other_name).ratio()
        if len(name) > 2 and set(name.split("_")) < set(other_name.split("_")):
            score = max(score, 0.75)
        if other.replace(".", "_").endswith("_" + name):
            score = max(score, 0.95)
        whole = SequenceMatcher(None, key.lower(), other).ratio()
        return score + 0.15 * (other_section == section), whole

    best = max(known, key=likeness)
    if likeness(best)[0] >= 0.7:
        kind = "section" if isinstance(value, Mapping) else "key"
        return f'Unknown {kind} "{key}". Did you mean "{best}"?'
    siblings = [other.rpartition(".")[2] for other in known if other.rpartition(".")[0] == section]
    return f'Unknown key "{key}". The keys here are: {", ".join(siblings)}.'


def _wrong_value(key: str, entries: list[Mapping[str, Any]]) -> str:
    # Of a union's alternatives, one of the right type that fails a bound says the most.
    entries = [entry for entry in entries if not entry["type"].endswith(WRONG_TYPE)] or entries
    given = entries[0]["input"]
    wanted = " or ".join(dict.fromkeys(_expected(entry) for entry in entries))
    listed = isinstance(entries[0]["loc"][-1], int) and entries[0]["type"] != "missing"
    text = f"{key} {'holds' if listed else 'is'} {toml_value(given)[:80]}: it must be {wanted}."
    if isinstance(given, str) and "number" in wanted and any(map(str.isdigit, given)):
        text += " Write it without quotes, units or commas, as in 1_800_000 or 2.5."
    return text


def _expected(entry: Mapping[str, Any]) -> str:
    if entry["type"] not in EXPECTED:
        return f"valid ({entry['msg']})"
    text = EXPECTED[entry["type"]]
    for name, value in entry.get("ctx", {}).items():
        shown = f"{value:g}" if isinstance(value, float) else str(value).replace("'", '"')
        text = text.replace(f"{{{name}}}", shown)
    return text
