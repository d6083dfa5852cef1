"""The columns of the continuous solution."""

from .column import AREA, DISTANCE, TEXT, Column

TABLES: dict[str, list[Column]] = {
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
}
