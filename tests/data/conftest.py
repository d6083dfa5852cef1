import pytest

from parcelnet.data.errors import InputError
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
