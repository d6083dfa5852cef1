"""The columns of the terminals and what runs between them."""

from .column import COST, DISTANCE, HANDLED, KIND, NETWORK, PARCELS, TEXT, VEHICLE, Column

RUNS = [
    Column("level", TEXT, "`local` (vans), `access`, `long_haul` or `empty`"),
    NETWORK,
    VEHICLE,
    Column("side", TEXT, "`delivery` (from the depot) or `pickup` (to it)"),
    Column("depot", TEXT, "Id of the terminal whose vehicle it is"),
    Column("stops", "", "Stops, without the depot; 0 if empty", whole=True),
    Column("load", "parcels", "Parcels aboard"),
    Column("express_load", "parcels", "The express part of them"),
    Column("distance", DISTANCE, "Of one run"),
    Column("hours", "hours", "Of one run, its stops and rests included", always=False),
    Column("fare", "{currency}", "Of its sea crossings", always=False),
    Column("cost", "{currency}", "Of one run: its fare, and the rest at the vehicle's rates"),
    Column("per_day", "routes/day", "How many such runs a day it stands for"),
    Column("headway", "days", "Time after which its depot's schedule repeats"),
    Column("departs", TEXT, "Above the vans: local time at which it begins", always=False),
    Column("path", TEXT, "Above the vans: the terminals' ids in order, as a JSON list"),
    Column("stop_loads", TEXT, "The parcels of each of those stops, likewise"),
    Column("leg_distances", TEXT, "The distance of each leg, likewise", always=False),
    Column("leg_hours", TEXT, "The hours of each leg, without stops or rests", always=False),
    Column(
        "times",
        TEXT,
        "The time at each terminal of `path`, in hours after midnight UTC",
        always=False,
    ),
]

TABLES: dict[str, list[Column]] = {
    "terminals": [
        Column("id", TEXT, "The terminal's id"),
        Column("name", TEXT, "Its town or airport"),
        KIND,
        NETWORK,
        Column("airport", TEXT, "Id of a consolidation terminal's airport"),
        Column("breakbulk", TEXT, "Id of its breakbulk"),
        Column("status", TEXT, "`new`, or the listed site's `fixed`, `optional` or `candidate`"),
        Column("site_fixed_cost", COST, "The site's own fixed cost, if it has one"),
        Column("site_capacity", PARCELS, "The site's own capacity, if it has one"),
        *HANDLED,
        Column("cost", COST, "Fixed, handling, holding and sorting cost"),
        Column(
            "remote",
            "",
            "1 if the plan admits that it is beyond `service.airport_radius`",
            always=False,
        ),
        Column("vans", "vans/day", "Vans that it needs", always=False),
        Column("van_hours", "hours/day", "Their hours on duty", always=False),
        Column("utilisation", "", "Its parcels over its capacity, if it has one", always=False),
        Column(
            "cutoff",
            TEXT,
            "Latest local time for parcels that are to go on the same night",
            always=False,
        ),
        Column("arrival", TEXT, "Local time of the night's last arrival", always=False),
        Column("utc_offset", "hours", "Its standard time, ahead of UTC", always=False),
        Column(
            "group",
            TEXT,
            "Beyond 1,000 terminals: the end that stands for it in `paths.csv`",
            always=False,
        ),
    ],
    "territories": [Column("terminal", TEXT, "Id of the terminal that serves it"), KIND, NETWORK],
    "lanes": [
        Column("source", TEXT, "Id of the sending terminal"),
        Column("target", TEXT, "Id of the receiving terminal"),
        Column("level", TEXT, "`access` or `long_haul`"),
        NETWORK,
        VEHICLE,
        Column("parcels", PARCELS, "Flow"),
        Column("express", PARCELS, "The express part of it"),
        Column(
            "headway", "days", "Time for each vehicle, on which holding is charged; 1 for flights"
        ),
        Column("departures", "vehicles/day", "Vehicles that serve the lane, alone or on a tour"),
        Column("distance", DISTANCE, "Of a direct run"),
        Column("hours", "hours", "Of travel on a direct run, rests included", always=False),
        Column("fare", "{currency}", "Of its sea crossings", always=False),
        Column(
            "departs",
            TEXT,
            "Local time at which loading begins for its first vehicle",
            always=False,
        ),
        Column("arrives", TEXT, "Local time at which its last is unloaded", always=False),
        Column(
            "cost", COST, "Of its loaded vehicles; a shared tour is split by load", always=False
        ),
    ],
    "paths": [
        Column("origin", TEXT, "Id of the consolidation terminal that picks the parcels up"),
        Column("destination", TEXT, "Id of the one that delivers them"),
        Column("service", TEXT, "`express` or `deferred`"),
        Column("parcels", PARCELS, "Flow"),
        Column("via", TEXT, "Ids of the terminals between, as a JSON list"),
        Column("hours", "hours", "From `timetable.ready` at the one to arrival at the other"),
        Column("days", "", "Days from pickup to delivery: 1 is the next day", whole=True),
    ],
    "tours": RUNS,
    "routes": [
        *RUNS,
        Column("fleet", TEXT, "A van's fleet: `express`, `deferred` or `both`"),
        Column("district", TEXT, "A van's district"),
        Column("tour", "", "Number of a van's tour in its district", always=False),
        Column(
            "after", "", "The `tour` that an empty van has done; none from the depot", always=False
        ),
        Column("before", "", "The `tour` that it goes to; none to the depot", always=False),
    ],
}
