import re
import tomllib
from types import SimpleNamespace

import pytest

from parcelnet.data.demand.sources import read_demand
from parcelnet.data.errors import InputError
from parcelnet.data.journal import Journal
from parcelnet.data.load import load_inputs
from parcelnet.data.scenario.settings import Scenario


@pytest.fixture
def write(tmp_path):
    """Write text or bytes to a scratch file, and give its path."""

    def write(content, name="zones.csv", encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return str(path)

    return write


@pytest.fixture
def load(write):
    """Inputs from a table given as CSV text, a path or a frame, and settings under `demand`."""

    def load(table, scenario=None, **demand):
        if isinstance(table, bytes) or (isinstance(table, str) and "\n" in table):
            table = write(table)
        return load_inputs(Scenario(demand=demand, **(scenario or {})), table)

    return load


@pytest.fixture
def refusal(load):
    """The message with which such a table is refused."""

    def refusal(*arguments, **settings):
        with pytest.raises(InputError) as caught:
            load(*arguments, **settings)
        return str(caught.value)

    return refusal


@pytest.fixture
def read(write):
    """The zones, flows and journal of a table, without the slower measuring of its region."""

    def read(table, **demand):
        if isinstance(table, bytes) or (isinstance(table, str) and "\n" in table):
            table = write(table)
        journal = Journal()
        zones, flows = read_demand(Scenario(demand=demand), table, journal)
        said = {"notes": " ".join(journal.notes), "warnings": " ".join(journal.warnings)}
        return SimpleNamespace(zones=zones, flows=flows, journal=journal, **said)

    return read


@pytest.fixture
def stop(read):
    """The message with which `read` stops."""

    def stop(table, **demand):
        with pytest.raises(InputError) as caught:
            read(table, **demand)
        return str(caught.value)

    return stop


@pytest.fixture
def cure():
    """The settings that a message offers, in order, as a user would paste them into a scenario."""

    def cure(message):
        offered = re.findall(
            r'(?:demand|sites)\.(\w+ = (?:\{[^}]*\}|"[^"]*"|\d+(?:\.\d+)?))', message
        )
        return [tomllib.loads(line) for line in offered]

    return cure
