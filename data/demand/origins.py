"""Where an export's shipments come from, as flows between zones."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from .. import bundled
from ..files.table import Table
from ..files.vocabulary import QUANTITIES
from ..geo import arc, points_of
from ..journal import Journal
from ..places.coordinates import read_coordinates
from ..places.grid import gather_points
from ..places.keys import look_up, nearest_towns, place_us, tidy_keys
from ..places.placing import SQUARE_KM
from ..scenario.settings import Scenario
from ..wording import counted, some
from .amounts import demand_of
from .periods import Daily
from .scope import us_states

ORIGIN_COLUMNS = ("origin", "origin_lat", "origin_lon")
WAREHOUSE_SQ_KM = 1.0


def has_origins(daily: Daily) -> bool:
    table = daily.table
    named = "origin" in table or ("origin_lat" in table and "origin_lon" in table)
    return daily.to_sum and named and not any("pickup" in name for name in daily.amounts)


def with_origins(
    zones: pd.DataFrame,
    daily: Daily,
    zone_ids: "pd.Series[str]",
    scenario: Scenario,
    journal: Journal,
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """The zones, with any that only send, and the flows. `zone_ids` is each row's destination."""
    codes, named = pd.factorize(zone_ids, use_na_sentinel=False)
    delivered = named.isin(zones["id"])[codes]
    table, amounts = daily.table.keep(delivered), daily.amounts[delivered]
    if not len(table):
        return zones, None
    name = "origin_lat" if "origin_lat" in table and "origin_lon" in table else "origin"
    origin, places = _places(table, name, zones, scenario, journal)
    places["us_state"] = us_states(places, pd.Series("", places.index, dtype="str"))
    usable = places["lat"].notna() & ~places["us_state"].isin(
        bundled.OFFSHORE - {*zones["us_state"]}
    )
    if scenario.demand.states:
        usable &= places["us_state"].isin(zones["us_state"])
    parcels = demand_of(amounts).groupby(origin).sum().reindex(places.index, fill_value=0)
    share = parcels[~usable].sum() / (parcels.sum() or 1)
    if not usable.all():
        lost = table.text(name)[origin.isin(places.index[~usable])]
        said = (
            f'{table.source}: for {share:.1%} of the parcels, "{table.header(name)}" is no zone '
            f"or US ZIP code in the region planned ({some(lost.unique(), 3)}), so "
        )
        if share > scenario.demand.max_unmatched or not usable.any():
            journal.warnings.append(
                said + "it was not used, and pickups follow deliveries. To use it, give each "
                "origin's ZIP code, or origin_lat and origin_lon."
            )
            return zones, None
        journal.warnings.append(said + "they start where most others do.")
        origin = origin.where(origin.isin(places.index[usable]), parcels[usable].idxmax())
    places = places[usable]
    ids = _zones_holding(places, zones, scenario)
    new = places[ids.isna()].drop_duplicates("id").assign(shape=None)
    nameless = new["name"].isna() & new["us_state"].notna()
    if nameless.any():
        new.loc[nameless, "name"] = nearest_towns(new[nameless])
    new = new.assign(name=new["name"].fillna(new["id"]), state=new["us_state"].fillna(""))
    fill = dict.fromkeys([*amounts, "population"], 0.0) | {"subregion": "(blank)"}
    new = new.assign(**fill).reindex(columns=zones.columns).astype(zones.dtypes)
    zones = pd.concat([zones, new]).sort_values("id", ignore_index=True)
    at = pd.Series(np.arange(len(zones)), zones["id"])
    sender = ids.fillna(places["id"]).map(at)
    ends = {
        "origin": sender.reindex(origin).to_numpy(),
        "destination": at.reindex(named).fillna(-1).to_numpy(int)[codes[delivered]],
    }
    volumes = [volume for volume in QUANTITIES if volume in amounts]
    journal.notes.append(
        f"Parcels are picked up in the {counted(sender.nunique(), 'zone')} that "
        f'"{table.header(name)}" gives, and flow as the rows say.'
    )
    return zones, amounts.assign(**ends).groupby(list(ends), as_index=False)[volumes].sum()


def _places(
    table: Table, name: str, zones: pd.DataFrame, scenario: Scenario, journal: Journal
) -> tuple["pd.Series[int]", pd.DataFrame]:
    """Each row's origin, and the origins' `id`, `name`, `state`, `lat`, `lon` and `area`."""
    unit = SQUARE_KM[f"area_sq_{scenario.distance_unit}"]
    if name == "origin":
        codes, distinct = pd.factorize(table.text(name))
        keys = tidy_keys(pd.Series(distinct, dtype="str"))
        places = place_us(keys.where(zones["us_state"].notna().all() & (keys != ""), ""), "zip")
        places["area"] = places["area_sq_mi"] * SQUARE_KM["area_sq_mi"] / unit
        if (own := look_up(keys, zones["id"])).ge(0).any():
            for column in ("id", "lat", "lon"):
                places.loc[own >= 0, column] = zones[column].to_numpy()[own[own >= 0]]
        return pd.Series(codes, table.cells.index), places
    columns = {axis: table.columns[f"origin_{axis}"] for axis in ("lat", "lon")}
    origins = replace(table, columns=columns, shapes=None, crs=None)
    points = read_coordinates(origins, scenario.demand.crs, journal).dropna(subset="lat")
    places = pd.DataFrame(columns=["lat", "lon", "area_sq_km"], dtype=float)
    origin = pd.Series(-1, table.cells.index)
    if len(points):
        lat, lon = points["lat"].to_numpy(), points["lon"].to_numpy()
        origin[points.index], places = gather_points(lat, lon, np.ones(len(points)))
    places["id"] = [f"origin-{at + 1}" for at in places.index]
    places = places.reindex(np.unique(origin)).assign(area=WAREHOUSE_SQ_KM / unit)
    return origin, places.assign(name=None, state=None).astype({"name": "str", "state": "str"})


def _zones_holding(
    places: pd.DataFrame, zones: pd.DataFrame, scenario: Scenario
) -> "pd.Series[str]":
    """The zone that is each place or, for a place without a code, that reaches it."""
    ids = places["id"].where(places["id"].isin(zones["id"]))
    tree = KDTree(points_of(zones))
    chord, nearest = tree.query(points_of(places))
    within = arc(chord, scenario.earth_radius) ** 2 < zones["area"].to_numpy(float)[nearest] / np.pi
    coded = zones["id"].str.fullmatch(r"\d{5}").all()
    near = zones["id"].iloc[nearest].set_axis(places.index).where(within & (not coded))
    return ids.fillna(near)
