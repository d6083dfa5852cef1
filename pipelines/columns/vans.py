"""The columns of the vans' work."""

from .column import AREA, COST, DISTANCE, HANDLED, NETWORK, PARCELS, PLACE, TEXT, Column

TABLES: dict[str, list[Column]] = {
    "assignments": [
        Column("zone", TEXT, "Id of the zone"),
        Column("piece", "", "Number of the piece of it", whole=True),
        Column("terminal", TEXT, "Id of the consolidation terminal"),
        NETWORK,
        *PLACE,
        Column("area", AREA, "Area of the piece"),
        Column("share", "", "Its share of the zone's demand"),
        Column("distance", DISTANCE, "Mean road distance from the terminal to its customers"),
        *HANDLED,
        Column("cost", COST, "Cost to serve; it sums to the planned total"),
        Column("cost_per_parcel", "{currency}", "`cost` over the mean of delivered and picked up"),
        Column(
            "hours", "hours", "Mean driving time from the terminal to its customers", always=False
        ),
        Column("fare", "{currency}", "Of the sea crossings on that way, for one van", always=False),
    ],
    "vans": [
        Column("terminal", TEXT, "Id of the consolidation terminal"),
        Column("fleet", TEXT, "`express`, `deferred` or `both`"),
        Column("side", TEXT, "`delivery` or `pickup`"),
        Column("parcels", PARCELS, "Carried"),
        Column("stops", "stops/day", "Made"),
        Column("tours", "tours/day", "Started"),
        Column("headway", "days", "Time between dispatches"),
        Column("distance", f"{DISTANCE}/day", "Driven on those tours"),
        Column("empty_distance", f"{DISTANCE}/day", "Driven empty, before or after them"),
        Column("cost", COST, "Of the tours: component `local`"),
        Column("empty_cost", COST, "Of the empty drives: part of `repositioning`"),
        Column("vans", "vans/day", "Out of the depot; one that does both sides counts in part"),
        Column("hours", "hours/day", "On duty: the tours, their stops and the empty drives"),
        Column("empty_hours", "hours/day", "The part of `hours` that is driven empty"),
        Column("fare", COST, "Of the tours' sea crossings: part of `cost`"),
        Column("empty_fare", COST, "Of the empty drives' sea crossings: part of `empty_cost`"),
        Column("overruns", "tours/day", "Tours whose one stop outlasts the shift or the day"),
    ],
}
