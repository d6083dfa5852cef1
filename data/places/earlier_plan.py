"""What an earlier plan folder knows of its sites, beyond the terminals that it has open."""

import json
from contextlib import suppress
from pathlib import Path

import pandas as pd

from ..errors import InputError
from ..files.numerals import read_amounts
from ..files.reading import read_table
from ..files.vocabulary import SITES
from ..journal import Journal
from ..scenario.demand import DemandSettings
from .keys import tidy_keys

TERMINALS = "terminals.geojson"
ONE_OFF_COSTS = ("opening_cost", "closing_cost")


def terminals_of(folder: Path) -> Path:
    if not (folder / TERMINALS).is_file():
        raise InputError(
            f"{folder} is not a plan folder: it has no {TERMINALS}. "
            "Give sites.file a plan folder or a table of sites."
        )
    return folder / TERMINALS


def with_listed_sites(sites: pd.DataFrame, folder: Path, journal: Journal) -> pd.DataFrame:
    """The terminals with the one-off costs listed for them. The journal gets the ids retired."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        record = json.loads((folder / "plan.json").read_text("utf-8"))["input"]
        journal.retired_ids |= set(map(str, record["retired_ids"]))
    path = folder / "sites.csv"
    if not path.is_file() or len(path.read_bytes().split()) < 2:
        return sites
    listed = read_table(path, SITES, {}, DemandSettings())
    ids = tidy_keys(listed.text("id"))
    journal.retired_ids |= set(ids) - set(sites["id"]) - {""}
    for name in (name for name in ONE_OFF_COSTS if name in listed):
        costs = read_amounts(listed, name, Journal()).groupby(ids).first()
        sites = sites.assign(**{name: sites[name].fillna(sites["id"].map(costs))})
    return sites
