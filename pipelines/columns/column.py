"""A column, the units, and the columns that several tables share."""

from typing import NamedTuple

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
    always: bool = True  # false if a plan, of any released format, may lack it
    whole: bool = False  # it counts things, and is never missing


PLACE = [Column("lat", "degrees", "Latitude"), Column("lon", "degrees", "Longitude")]
KIND = Column("kind", TEXT, "`consolidation`, `breakbulk`, `airport` or `hub`")
NETWORK = Column("network", TEXT, "`air`, `ground` or `both`")
VEHICLE = Column("vehicle", TEXT, "`van`, `truck`, `trailer` or `aircraft`")
FLOWS = [
    Column("origin", "", "A group of zones", whole=True),
    Column("destination", "", "Another, or the same", whole=True),
    Column("parcels", PARCELS, "From the one to the other"),
]
HANDLED = [
    Column("delivered", PARCELS, "Parcels on their way to delivery"),
    Column("picked_up", PARCELS, "Parcels on their way from pickup"),
]
