"""The columns of what a plan was made from."""

from .column import AREA, COST, CUSTOMERS, FLOWS, KIND, NETWORK, PARCELS, PLACE, TEXT, Column

TABLES: dict[str, list[Column]] = {
    "zones": [
        Column("id", TEXT, "The zone's id"),
        Column("name", TEXT, "Its name"),
        *PLACE,
        Column("area", AREA, "Headed `area_sq_mi` or `area_sq_km` in the file"),
        Column("outline_area", AREA, "Area of its polygon, if it has one", always=False),
        Column("population", "people", "Residents"),
        Column("state", TEXT, "US state, where it is known", always=False),
        Column("subregion", TEXT, "The column that `continuous.subregions` names", always=False),
        Column("flow_group", "", "Its origin and destination number in `flows.csv`", whole=True),
        Column("express", PARCELS, "Express deliveries"),
        Column("deferred", PARCELS, "Deferred deliveries"),
        Column("express_pickups", PARCELS, "Express pickups"),
        Column("deferred_pickups", PARCELS, "Deferred pickups"),
        Column("express_customers", CUSTOMERS, "Stops for express deliveries"),
        Column("deferred_customers", CUSTOMERS, "Stops for deferred deliveries"),
        Column("express_pickup_customers", CUSTOMERS, "Stops for express pickups"),
        Column("deferred_pickup_customers", CUSTOMERS, "Stops for deferred pickups"),
        Column("express_group", "", "The same in `express_flows.csv`", always=False, whole=True),
        Column("growth", "", "Its own growth a year, if the demand table gives one", always=False),
    ],
    "flows": FLOWS,
    "express_flows": FLOWS,
    "sites": [
        Column("id", TEXT, "The listed site's id"),
        Column("name", TEXT, "Its name"),
        KIND,
        NETWORK,
        *PLACE,
        Column("status", TEXT, "`fixed`, `optional` or `candidate`"),
        Column("fixed_cost", COST, "Its own fixed cost, if it has one"),
        Column("capacity", PARCELS, "Its own capacity, if it has one"),
        Column(
            "opening_cost",
            "{currency}",
            "Its own one-off cost of opening, if it has one",
            always=False,
        ),
        Column(
            "closing_cost",
            "{currency}",
            "Its own one-off cost of closing, if it has one",
            always=False,
        ),
    ],
    "footprints": [
        Column("piece", "", "The piece whose customers lie in this polygon", whole=True)
    ],
    "service_area": [],
}
