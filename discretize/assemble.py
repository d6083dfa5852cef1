"""From a layout to a finished network: its cost, lanes, territories and warnings."""

from dataclasses import replace
from functools import partial
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..continuous.design import Design
from ..data import geo
from ..data.cores import meanwhile
from ..data.inputs import Inputs
from ..data.scenario.settings import Scenario
from ..data.shapes import snapped
from ..data.terms import DECIMALS, KINDS
from ..data.wording import counted, some
from .layout import Layout
from .network import Network
from .operations.lanes import FLIGHT, TIERS, VEHICLES
from .operations.linehaul import Linehaul, without_idle_waits
from .operations.service import service_levels, terminal_times
from .operations.tables import lane_table, path_table, tour_table
from .pricing.cost_to_serve import cost_to_serve
from .pricing.costing import Priced, price_network
from .pricing.vans import van_table, van_warnings
from .territories import draw_territories

LEAST_ON_TIME = 0.9  # below this share, the plan warns


def assemble_network(
    inputs: Inputs, design: Design, layout: Layout, priced: Priced | None = None
) -> Network:
    """`priced` is the layout's final pricing, if the caller has it."""
    scenario, zones = inputs.scenario, inputs.zones
    layout = _as_stored(layout, inputs)
    drawing = meanwhile(partial(_shapes, layout, inputs))
    priced = priced or price_network(layout, inputs, design.fleets, final=True)
    linehaul, vans = without_idle_waits(priced.linehaul), van_table(priced.vans)
    service = service_levels(linehaul)
    terminals = pd.concat([layout.terminals, priced.terminals], axis=1)
    terminals = pd.concat([terminals, terminal_work(terminals, vans, linehaul)], axis=1)
    counts = {kind: int((terminals["kind"] == kind).sum()) for kind in KINDS}
    territories, footprints, service_area = drawing.result()
    return Network(
        scenario=scenario,
        input=inputs.record,
        counts={"continuous": design.counts, "planned": dict(counts)},
        costs={"continuous": design.costs, "planned": priced.costs},
        deferred_by_air=priced.linehaul.deferred_by_air,
        warnings=(
            *inputs.warnings,
            *layout.warnings,
            *van_warnings(priced.vans, layout.assignments, scenario),
            *_overruns(linehaul),
            *_remarks(layout, linehaul),
            *_lateness(service, scenario),
        ),
        zones=zones,
        subregions=_points(design.subregions),
        terminals=_points(terminals),
        territories=territories,
        lanes=lane_table(layout.terminals, linehaul),
        assignments=cost_to_serve(layout, zones, priced),
        footprints=footprints,
        flows=inputs.flows,
        sites=inputs.sites,
        express_flows=inputs.express_flows,
        vans=vans,
        paths=path_table(linehaul),
        tours=tour_table(linehaul),
        service=service,
        _roads=inputs.roads,
        service_area=service_area,
    )


def terminal_work(terminals: pd.DataFrame, vans: pd.DataFrame, linehaul: Linehaul) -> pd.DataFrame:
    """Each terminal's vans, how full it is, and its times."""
    stations, volumes = linehaul.stations, linehaul.volumes
    work = vans.groupby("terminal")[["vans", "hours"]].sum()
    work = work.reindex(stations.ids, fill_value=0.0).reset_index(drop=True)
    capacity = np.where(np.isfinite(stations.capacity), stations.capacity, np.nan)
    table = terminal_times(linehaul).assign(
        utc_offset=stations.utc_offset,
        vans=work["vans"],
        van_hours=work["hours"],
        utilisation=(terminals["delivered"] + terminals["picked_up"]) / capacity,
    )
    return table.assign(group=stations.ids[volumes.end]) if volumes.grouped else table


def _as_stored(layout: Layout, inputs: Inputs) -> Layout:
    """Places rounded as the files hold them, so that a loaded plan is the plan that was priced."""
    terminals = layout.terminals.round({"lat": DECIMALS, "lon": DECIMALS})
    pieces = layout.assignments
    depots = terminals.set_index("id").loc[pieces["terminal"]]
    legs = inputs.travel.to_customers(
        geo.points_of(depots),
        geo.points_of(pieces),
        pieces["area"].to_numpy(),
    )
    return replace(layout, terminals=terminals, assignments=pieces.assign(**legs._asdict()))


def _shapes(
    layout: Layout, inputs: Inputs
) -> tuple[gpd.GeoDataFrame, gpd.GeoSeries, shapely.Geometry]:
    """The territories, the footprints and the service area, on the grid of the plan's files."""
    territories = draw_territories(layout, inputs.service_area, inputs.scenario.earth_radius)
    footprints = _snapped(layout.footprints).rename_axis("piece")
    territories = territories.set_geometry(_snapped(territories.geometry))
    return territories, footprints[~footprints.is_empty], snapped(inputs.service_area)


def _snapped(shapes: gpd.GeoSeries) -> gpd.GeoSeries:
    exact = snapped(np.asarray(shapes, object))
    return gpd.GeoSeries(shapely.orient_polygons(exact), index=shapes.index, crs=4326)


def _points(table: pd.DataFrame) -> gpd.GeoDataFrame:
    table = table.round({"lat": DECIMALS, "lon": DECIMALS})
    return gpd.GeoDataFrame(
        table, geometry=gpd.points_from_xy(table["lon"], table["lat"]), crs=4326
    )


def _overruns(linehaul: Linehaul) -> list[str]:
    """Where even one stop outlasts the shift."""
    lanes, ids = linehaul.traffic.loads.lanes, linehaul.stations.ids
    hours = lanes.direct.hours + lanes.setting("stop_minutes") / 60
    over: dict[str, set[str]] = {}
    for row in np.flatnonzero(hours > lanes.setting("max_hours")):  # NaN without a limit
        name = "–".join(sorted(ids[[lanes.source[row], lanes.target[row]]]))
        over.setdefault(VEHICLES[TIERS[lanes.tier[row]]], set()).add(name)
    return [
        f"One stop alone outlasts vehicles.{vehicle}.max_hours on {counted(len(names), 'lane')}: "
        f"{some(sorted(names))}. They are priced as direct runs; raise that limit or add terminals."
        for vehicle, names in over.items()
    ]


def _remarks(layout: Layout, linehaul: Linehaul) -> list[str]:
    """What there is to say of the ways that vans and trucks take, such as over the sea."""
    stations, lanes, pieces = linehaul.stations, linehaul.traffic.loads.lanes, layout.assignments
    pieces = pieces[pieces["fare"] > 0]
    depots = stations.points[stations.ids.get_indexer(pieces["terminal"])]
    found = stations.travel.remarks(depots, geo.points_of(pieces), "van")
    by_road = lanes.tier != FLIGHT
    ends = stations.points[lanes.source[by_road]], stations.points[lanes.target[by_road]]
    return list(dict.fromkeys(found + stations.travel.remarks(*ends, "trailer")))


def _lateness(service: dict[str, Any], scenario: Scenario) -> list[str]:
    """A promise that steers the design and is still broken for many."""
    return [
        f"Only {level['on_time']:.0%} of {name} parcels arrive within "
        f"{counted(level['promise'], 'day')}. The report says where and why. Allow more time in "
        "[timetable], or raise timetable.late_cost to buy a faster network."
        for name, level in service.items()
        if scenario.timetable.late_cost > 0 and level["on_time"] < LEAST_ON_TIME
    ]
