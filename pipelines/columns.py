"""Every output column with its unit and meaning. The readers, exports and manual all use this."""

from typing import NamedTuple

from ..data.scenario.settings import Scenario

TEXT = "text"
PARCELS = "parcels/day"
CUSTOMERS = "customers/day"
COST = "{currency}/day"
DISTANCE = "{distance}"
AREA = "sq {distance}"


class Column(NamedTuple):
    name: str  # a name that ends in … stands for one column for each tier or side
    unit: str  # TEXT, or a template; "" for a plain number
    meaning: str
    always: bool = True


_PLACE = [Column("lat", "degrees", "Latitude"), Column("lon", "degrees", "Longitude")]
_KIND = Column("kind", TEXT, "`consolidation`, `breakbulk`, `airport` or `hub`")
_NETWORK = Column("network", TEXT, "`air`, `ground` or `both`")
_VEHICLE = Column("vehicle", TEXT, "`van`, `truck`, `trailer` or `aircraft`")
_HANDLED = [
    Column("delivered", PARCELS, "Parcels on their way to delivery"),
    Column("picked_up", PARCELS, "Parcels on their way from pickup"),
]

TABLES: dict[str, list[Column]] = {
    "terminals": [
        Column("id", TEXT, "The terminal's id"),
        Column("name", TEXT, "Its town or airport"),
        _KIND,
        _NETWORK,
        Column("airport", TEXT, "Id of a consolidation terminal's airport"),
        Column("breakbulk", TEXT, "Id of its breakbulk"),
        Column("status", TEXT, "`new`, or the listed site's `fixed`, `optional` or `candidate`"),
        Column("site_fixed_cost", COST, "The site's own fixed cost, if it has one"),
        Column("site_capacity", PARCELS, "The site's own capacity, if it has one"),
        *_HANDLED,
        Column("cost", COST, "Fixed, handling, holding and sorting cost"),
    ],
    "territories": [Column("terminal", TEXT, "Id of the terminal that serves it"), _KIND, _NETWORK],
    "lanes": [
        Column("source", TEXT, "Id of the sending terminal"),
        Column("target", TEXT, "Id of the receiving terminal"),
        Column("level", TEXT, "`access` or `long_haul`"),
        _NETWORK,
        _VEHICLE,
        Column("parcels", PARCELS, "Flow"),
        Column("express", PARCELS, "The express part of it"),
        Column("headway", "days", "Time between dispatches; a day's flights leave together"),
        Column("departures", "vehicles/day", "Vehicles that serve the lane, alone or on a tour"),
        Column("distance", DISTANCE, "Great circle times circuity"),
    ],
    "zones": [
        Column("id", TEXT, "The zone's id"),
        Column("name", TEXT, "Its name"),
        *_PLACE,
        Column("area", AREA, "Headed `area_sq_mi` or `area_sq_km` in the file"),
        Column("outline_area", AREA, "Area of its polygon, if it has one", always=False),
        Column("population", "people", "Residents"),
        Column("state", TEXT, "US state, where it is known", always=False),
        Column("subregion", TEXT, "The column that `continuous.subregions` names", always=False),
        Column("flow_group", "", "Its origin and destination number in `flows.csv`"),
        Column("express", PARCELS, "Express deliveries"),
        Column("deferred", PARCELS, "Deferred deliveries"),
        Column("express_pickups", PARCELS, "Express pickups"),
        Column("deferred_pickups", PARCELS, "Deferred pickups"),
        Column("express_customers", CUSTOMERS, "Stops for express deliveries"),
        Column("deferred_customers", CUSTOMERS, "Stops for deferred deliveries"),
        Column("express_pickup_customers", CUSTOMERS, "Stops for express pickups"),
        Column("deferred_pickup_customers", CUSTOMERS, "Stops for deferred pickups"),
    ],
    "assignments": [
        Column("zone", TEXT, "Id of the zone"),
        Column("piece", "", "Number of the piece of it"),
        Column("terminal", TEXT, "Id of the consolidation terminal"),
        _NETWORK,
        *_PLACE,
        Column("area", AREA, "Area of the piece"),
        Column("share", "", "Its share of the zone's demand"),
        Column("distance", DISTANCE, "Mean road distance from the terminal to its customers"),
        *_HANDLED,
        Column("cost", COST, "Cost to serve; it sums to the planned total"),
        Column("cost_per_parcel", "{currency}", "`cost` over the mean of delivered and picked up"),
    ],
    "subregions": [
        Column("id", TEXT, "The zone's or group's id"),
        Column("area", AREA, "Its area"),
        Column("density_consolidation", f"terminals/{AREA}", "Δ of consolidation terminals"),
        Column("density_airport", f"terminals/{AREA}", "Δ of airports"),
        Column("density_breakbulk", f"terminals/{AREA}", "Δ of breakbulks"),
        Column("headway_…", "days", "Headway h of each tier and side", always=False),
        Column("stops_per_tour_…", "stops", "n", always=False),
        Column("shipment_size_…", "parcels", "Parcels a stop, v", always=False),
        Column("linehaul_…", DISTANCE, "From the depot to the tour, r", always=False),
        Column("share_flown_…", "", "Share of each side's deferred parcels flown, ω", always=False),
    ],
    "routes": [
        Column("level", TEXT, "`local`, `access`, `long_haul` or `empty`"),
        _NETWORK,
        _VEHICLE,
        Column("side", TEXT, "`delivery` (from the depot) or `pickup` (to it)"),
        Column("depot", TEXT, "Id of the terminal whose vehicle it is"),
        Column("stops", "", "Stops, without the depot; 0 if empty"),
        Column("load", "parcels", "Parcels aboard"),
        Column("express_load", "parcels", "The express part of them"),
        Column("distance", DISTANCE, "Great circle times circuity"),
        Column("cost", "{currency}", "Of one run: distance, stops and load at the vehicle's rates"),
        Column("per_day", "routes/day", "How many such routes a day it stands for"),
        Column("headway", "days", "Time after which its depot's schedule repeats"),
        Column("fleet", TEXT, "A van's fleet: `express`, `deferred` or `both`"),
        Column("district", TEXT, "A van's district"),
        Column("path", TEXT, "Above the vans: the terminals' ids in order, as a JSON list"),
        Column("stop_loads", TEXT, "Above the vans: the parcels of each stop, as a JSON list"),
    ],
    "footprints": [Column("piece", "", "The piece whose customers lie in this polygon")],
    "service_area": [],
    "flows": [
        Column("origin", "", "A `flow_group` of the zones"),
        Column("destination", "", "Another, or the same"),
        Column("parcels", PARCELS, "Deferred parcels from the one to the other"),
    ],
    "sites": [
        Column("id", TEXT, "The listed site's id"),
        Column("name", TEXT, "Its name"),
        _KIND,
        _NETWORK,
        *_PLACE,
        Column("status", TEXT, "`fixed`, `optional` or `candidate`"),
        Column("fixed_cost", COST, "Its own fixed cost, if it has one"),
        Column("capacity", PARCELS, "Its own capacity, if it has one"),
    ],
}


def text_columns(table: str) -> set[str]:
    return {column.name for column in TABLES[table] if column.unit == TEXT}


def area_column(scenario: Scenario) -> str:
    """The header of the zones' areas, which names their unit as a demand table's does."""
    return f"area_sq_{scenario.distance_unit}"
