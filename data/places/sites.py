"""Existing and candidate sites, from a table or from an earlier plan's terminals."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from ..demand.scope import FAR_KM
from ..demand.totals import without_totals
from ..errors import InputError
from ..files.headers import unused
from ..files.hints import its_columns, lookalikes
from ..files.numerals import read_amounts
from ..files.reading import account_for, read_table
from ..files.table import Table, as_text, is_blank
from ..files.vocabulary import SITES, plain
from ..geo import arc, points_of
from ..journal import Journal
from ..limits import MOST_SITES, MOST_TERMINALS
from ..scenario.settings import EARTH_RADIUS_KM, Scenario
from ..wording import counted, some
from .coordinates import has_coordinates, read_coordinates
from .earlier_plan import TERMINALS, terminals_of, with_listed_sites
from .keys import tidy_keys
from .postcodes import place_codes

TEXT = ["id", "name", "kind", "network", "status"]
FIGURES = ["fixed_cost", "capacity", "opening_cost", "closing_cost"]
COLUMNS = ["id", "name", "kind", "network", "lat", "lon", "status", *FIGURES]

# Planners' words for each of our values, as patterns on `plain` text.
WORDS = {
    "kind": {
        "consolidation": r"c|consolidation(terminal|center|centre)?|local(terminal)?"
        r"|(delivery|local)?(depot|station)",
        "breakbulk": r"b|breakbulk(terminal)?|(ground|truck)hub|sort(ing|ation)?(center|centre)",
        "airport": r"p|airport|(air)?gateway|(air)?ramp",
        "hub": r"h|(air|main|central|super)?hub",
    },
    "network": {"air": "air|express", "ground": "ground|deferred|road", "both": "both|all|shared"},
    "status": {
        "fixed": r"fixed|keep|kept|(must)?(stay|keep|stayopen)|required|mandatory|locked|committed",
        "optional": r"optional|(may|can|could)close|closeable|closable|(under)?review|flexible",
        "candidate": r"candidate|new|proposed|potential|possible|(may|can|could)open|prospect",
        "existing": r"existing|current|open|active|operating|owned|leased",
        "closed": r"closed|(must)?close|inactive|excluded?",
    },
}


def no_sites() -> pd.DataFrame:
    return pd.DataFrame({n: pd.Series(dtype="str" if n in TEXT else float) for n in COLUMNS})


def read_sites(scenario: Scenario, zones: pd.DataFrame, journal: Journal) -> pd.DataFrame:
    """The sites in `sites.file`, sorted by an id that is unique."""
    settings = scenario.sites
    path = Path(str(settings.file))
    mapping = {name: header for name, header in settings.columns.items() if name in SITES.columns}
    folder = path if path.is_dir() else None
    if folder:
        path, mapping = terminals_of(folder), {}
    table = without_totals(read_table(path, SITES, mapping, scenario.demand), None)
    if folder:  # its terminals all stand now, and its other columns are results
        table = table.without("status")
        journal.notes.append(f"{folder}: its {counted(len(table), 'terminal')} are the sites.")
    else:
        table = _with_folders(table)
        account_for(table, journal)
    if len(table) > MOST_SITES:
        raise InputError(f"{table.source} is over the limit of {MOST_SITES:,} sites. List fewer.")
    status = _words(table, "status", settings.status)
    status = status.replace(
        "existing", "optional" if settings.status == "candidate" else settings.status
    )
    if (closed := status == "closed").any():
        journal.notes.append(f"{table.source}: {table.rows_named(closed.index[closed])}, closed.")
        journal.retired_ids |= set(_given_ids(table)[closed]) - {""}
        table = table.keep(~closed)
    if not len(table):
        return no_sites()
    if "kind" not in table:
        journal.warnings.append(
            f"{table.source} has no column for kind, so every site is a consolidation terminal."
        )
    if path.name != TERMINALS:
        _warn_of_unused(table, journal)
    sites = located(table, scenario, journal).assign(
        id=tidy_keys(table.text("id")),
        name=table.names(),
        kind=_words(table, "kind", None if "kind" in table else "consolidation"),
        network=_words(table, "network", "both"),
        status=status,
        **{
            name: read_amounts(table, name, journal) if name in table else np.nan
            for name in FIGURES
        },
    )
    if (useless := sites["capacity"] == 0).any():
        problem = "a site cannot have a capacity of 0. Clear it, or mark the site as closed."
        raise table.fault(useless.idxmax(), "capacity", problem)
    sites = _with_unique_ids(sites[COLUMNS], table, journal)
    if folder:
        sites = with_listed_sites(sites, folder, journal)
    _check_sites(sites, zones, table, journal)
    return sites.sort_values("id", ignore_index=True).astype(dict.fromkeys(TEXT, "str"))


def located(table: Table, scenario: Scenario, journal: Journal) -> pd.DataFrame:
    """`lat` and `lon` of every row, from its coordinates or its US ZIP code."""
    places = pd.DataFrame({"lat": np.nan, "lon": np.nan}, index=table.cells.index)
    if has_coordinates(table):
        places = read_coordinates(table, scenario.demand.crs, journal)[["lat", "lon"]]
    elif "zip" in table:
        places = place_codes(table, tidy_keys(table.text("zip")), "zip", "zip", journal)
        places = places[["lat", "lon"]]
    else:
        raise InputError(
            f"{table.source} does not say where its sites are. Add lat and lon, or zip; map other "
            f'headers as in sites.columns = {{ lat = "…" }}. '
            + its_columns(table, "lat", "lon", "zip")
        )
    if (lost := places["lat"].isna()).any():
        raise InputError(
            f"{table.source}, {table.rows_named(places.index[lost])}: the place is blank, unknown "
            "or 0, 0. Give its lat and lon, or remove the row."
        )
    return places


def _given_ids(table: Table) -> "pd.Series[str]":
    ids = tidy_keys(table.text("id"))
    return ids.where(ids != "", table.names())


def _with_folders(table: Table) -> Table:
    """A map's folders give the kind or the status, if all are named for one: "Depots"."""
    at = next((at for at, header in enumerate(table.headers) if header.name == "folder"), None)
    if at is None:
        return table
    folders = as_text(table.cells[at]).unique()
    for name in ("kind", "status"):
        if name not in table and all(_meaning(folder, name) for folder in folders):
            table = replace(table, columns=table.columns | {name: at})
    return table


def _warn_of_unused(table: Table, journal: Journal) -> None:
    alike = lookalikes(table, [*FIGURES, "status", "network"])
    journal.warnings.extend(alike)
    costs = [
        heading
        for heading in unused(table)
        if re.search("cost|(?<!cur)(?<!pa)rent|lease|capacity", plain(heading))
        and not any(f'"{heading}"' in warning for warning in alike)
    ]
    if costs:
        name = "capacity" if "capacity" in plain(costs[0]) else "fixed_cost"
        journal.warnings.append(
            f"{table.source}: {some(costs)} was not used. If it is per day, map it with "
            f'sites.columns = {{ {name} = "{costs[0]}" }}; if it is paid once, as opening_cost '
            "or closing_cost."
        )


def _meaning(word: str, name: str) -> str | None:
    choices = WORDS[name].items()
    return next(
        (v for v, words in choices if re.fullmatch(f"(?:{words})(?:s|sites)?", plain(word))), None
    )


def _words(table: Table, name: str, default: str | None) -> "pd.Series[str]":
    """A column of planners' words as our values. A blank takes the default, if there is one."""
    text = table.text(name)
    choices: Mapping[str, str] = WORDS[name]
    meanings = {word: _meaning(word, name) for word in text.unique()}
    values = text.map(meanings).astype("str").mask(is_blank(text), default)
    if (unknown := values.isna()).any():
        row = unknown.idxmax()
        raise table.fault(
            row,
            name,
            f'"{text[row]}" is not a {name}. Write one of {some(choices)}. If the '
            f'column is something else, set sites.columns = {{ {name} = "" }}.',
        )
    return values


def _with_unique_ids(sites: pd.DataFrame, table: Table, journal: Journal) -> pd.DataFrame:
    again = sites.duplicated()
    if again.any():  # two buildings may share a geocode: without ids, any cell tells them apart
        cells = table.cells.apply(as_text)
        if table.shapes is not None:
            cells["shape"] = shapely.to_wkb(table.shapes.to_numpy())
        again &= (sites["id"] != "") | cells.duplicated()
    if again.any():
        journal.warnings.append(
            f"{table.source}, {table.rows_named(sites.index[again])}: a repeat, counted once. "
            "If it is another site, give each its own id."
        )
    sites = sites[~again].sort_values(COLUMNS, kind="stable")
    given = sites["id"] != ""
    if (clash := given & sites.duplicated(["id", "kind", "network"])).any():
        row = clash.idxmax()
        problem = f'another site of this kind is "{sites["id"][row]}" too. Give each its own id.'
        raise table.fault(row, "id", problem)
    ids = sites["id"].where(given, sites["name"].replace("", "site"))
    # One building can be two terminals, such as a depot at an airport.
    for column in ("kind", "network"):
        ids = ids.mask(
            sites[column].groupby(ids).transform("nunique") > 1, ids + "-" + sites[column]
        )
    while (shared := ids.duplicated(keep=False)).any():
        ids = ids.mask(shared, ids + "-" + (ids.groupby(ids).cumcount() + 1).astype("str"))
    return sites.assign(id=ids, name=sites["name"].mask(sites["name"] == "", ids))


def _check_sites(sites: pd.DataFrame, zones: pd.DataFrame, table: Table, journal: Journal) -> None:
    fixed = sites[sites["status"] == "fixed"]
    if len(fixed) > MOST_TERMINALS:
        raise InputError(
            f"{table.source} fixes {len(fixed):,} sites, over the limit of {MOST_TERMINALS:,} "
            "terminals. Plan a region at a time."
        )
    if len(hubs := fixed["id"][fixed["kind"] == "hub"]) > 1:
        journal.notes.append(
            f'{table.source}: {some(hubs)} are all taken as air hubs. A ground one is "breakbulk".'
        )
    tree = KDTree(points_of(zones))
    gaps = arc(tree.query(points_of(sites))[0], EARTH_RADIUS_KM)
    if (far := (gaps > FAR_KM) & (sites["kind"] != "hub")).any():
        journal.warnings.append(
            f"{table.source}: {counted(int(far.sum()), 'site')} over {FAR_KM} km from any zone: "
            f"{some(sites['id'][far])}. Check the coordinates."
        )
