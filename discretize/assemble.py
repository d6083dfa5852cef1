"""From a layout to a finished network: its cost, lanes, territories and warnings."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..continuous.design import Design
from ..continuous.optimum import FEW_TERMINALS
from ..data import geo
from ..data.inputs import Inputs
from ..data.terms import DECIMALS, KINDS
from ..data.wording import counted, some
from .layout import Layout
from .network import Network
from .operations.lanes import lane_table
from .operations.linehaul import VEHICLES
from .operations.savings import hours
from .pricing.cost_to_serve import cost_to_serve
from .pricing.costing import Priced, price_network
from .pricing.vans import van_table, van_warnings
from .territories import draw_territories


def assemble_network(inputs: Inputs, design: Design, layout: Layout) -> Network:
    scenario, zones = inputs.scenario, inputs.zones
    layout = _as_stored(layout, inputs)
    priced = price_network(layout, inputs, design.fleets)
    terminals = pd.concat([layout.terminals, priced.terminals], axis=1)
    counts = {kind: int((terminals["kind"] == kind).sum()) for kind in KINDS}
    territories = draw_territories(layout, inputs.service_area, scenario.earth_radius)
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
            *_overruns(layout, priced),
            *_too_few(counts),
        ),
        zones=zones,
        subregions=_points(design.subregions),
        terminals=_points(terminals),
        territories=territories.set_geometry(_snapped(territories.geometry)),
        lanes=lane_table(layout.terminals, priced.linehaul),
        assignments=cost_to_serve(layout, zones, priced),
        footprints=layout.footprints,
        flows=inputs.flows,
        sites=inputs.sites,
        express_flows=inputs.express_flows,
        vans=van_table(priced.vans),
        _roads=inputs.roads,
        service_area=shapely.set_precision(inputs.service_area, 10.0**-DECIMALS),
    )


def _as_stored(layout: Layout, inputs: Inputs) -> Layout:
    """Places rounded as the files hold them, so that a loaded plan is the plan that was priced."""
    terminals = layout.terminals.round({"lat": DECIMALS, "lon": DECIMALS})
    pieces = layout.assignments
    depots = terminals.set_index("id").loc[pieces["terminal"]]
    legs = inputs.travel.to_customers(
        geo.unit_vectors(depots["lat"], depots["lon"]),
        geo.unit_vectors(pieces["lat"], pieces["lon"]),
        pieces["area"].to_numpy(),
    )
    footprints = _snapped(layout.footprints).rename_axis("piece")
    return replace(
        layout,
        terminals=terminals,
        assignments=pieces.assign(**legs._asdict()),
        footprints=footprints[~footprints.is_empty],
    )


def _snapped(shapes: gpd.GeoSeries) -> gpd.GeoSeries:
    snapped = shapely.set_precision(np.asarray(shapes, object), 10.0**-DECIMALS)
    exact = shapely.transform(snapped, lambda xy: xy.round(DECIMALS))
    return gpd.GeoSeries(shapely.orient_polygons(exact), index=shapes.index, crs=4326)


def _points(table: pd.DataFrame) -> gpd.GeoDataFrame:
    table = table.round({"lat": DECIMALS, "lon": DECIMALS})
    return gpd.GeoDataFrame(
        table, geometry=gpd.points_from_xy(table["lon"], table["lat"]), crs=4326
    )


def _overruns(layout: Layout, priced: Priced) -> list[str]:
    """Where even one stop outlasts the shift."""
    lanes: dict[str, set[str]] = {}
    ids = layout.terminals["id"].to_numpy()
    for schedule in priced.linehaul.schedules:
        work = schedule.shipments
        for stop, distance in zip(work.stops, work.distances[0, 1:], strict=True):
            if hours(work.vehicle, distance, 1) > (work.vehicle.max_hours or np.inf):
                lane = "–".join(sorted([ids[work.depot], ids[stop]]))
                lanes.setdefault(VEHICLES[work.component], set()).add(lane)
    return [
        f"One stop alone outlasts vehicles.{vehicle}.max_hours on {counted(len(names), 'lane')}: "
        f"{some(sorted(names))}. They are priced as direct runs; raise that limit or add terminals."
        for vehicle, names in lanes.items()
    ]


def _too_few(counts: dict[str, int]) -> list[str]:
    few = [f"{n} {kind}" for kind, n in counts.items() if 0 < n < FEW_TERMINALS and kind != "hub"]
    if not few:
        return []
    return [
        f"Too few terminals for a continuous approximation to mean much (under {FEW_TERMINALS}): "
        f"{', '.join(few)}. For those tiers, rely on the planned and routed costs."
    ]
