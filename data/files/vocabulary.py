"""The columns of each kind of table, and the headers under which people keep them."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass

# Patterns match a whole header once it is `plain`. Of several, an earlier one is preferred.
Patterns = tuple[str, ...]


@dataclass(frozen=True)
class Vocabulary:
    """What one kind of table may hold."""

    noun: str
    columns: Mapping[str, Patterns]
    needs: tuple[frozenset[str], ...]
    """A sheet is such a table if it has one column of each of these sets."""
    setting: str
    """The scenario key that maps other headers."""


def plain(text: object) -> str:
    """Letters and digits alone, in lower case and without accents: `Area (km²)` is `areakm2`."""
    letters = unicodedata.normalize("NFKD", str(text)).casefold()
    return re.sub(r"[\W_]", "", letters.replace("%", "pct"))


YEAR = r"(?:(?:19|20)\d\d|[012]0)?"
DEGREES = r"(?:in)?(?:deg|degrees?|dd|decimal|decimaldegrees|wgs84|n|e)?"
CENTRE = r"(?:centroid|center|centre|pop|zone|site|zip)?"
LAND = r"(?:land|total|zone)?(?:area|aland|land|surface|superficie|flache|flaeche)(?:land)?(?:in)?"
PERIOD = r"(?:last|per|a)?(?:month|week|year|annual|quarter|annum)(?:ly)?"
FILLER = rf"(?:daily|(?:per|a)?day|avg|average|mean|total|numberof|noof|count|qty|{PERIOD})"
GOODS = r"(?:parcels?|packages?|pkgs|pieces|shipments?|volumes?|vol|demand|items|orders)"
DELIVERED = r"(?:deliveries|delivery|delivered|inbound)"
PICKED_UP = r"(?:pickups?|pickedup|outbound|collections|sent)"
SERVICE_WORDS = {
    "express": "(?:express|overnight|nextday|priority|air)",
    "deferred": "(?:deferred|ground|economy|standard)",
}


def _volume(*words: str, also: str = "") -> str:
    """Headers made of these words in any order, and of words that add nothing."""
    present = "".join(f"(?=.*{word})" for word in words)
    return (
        "(?!priority$)" + present + f"(?:{'|'.join([*words, GOODS, FILLER, also or GOODS])}){{1,7}}"
    )


TO = (
    r"(?:dest|destination|delivery|deliverto|dropoff|drop|ship|shipto|shipping|to|recipient"
    r"|receiver|consignee|customer)(?:address)?"
)
FROM = r"(?:origin|orig|from|shipfrom|sender|shipper|source|pickup|warehouse)(?:address)?"
POSTCODE = r"(?:zip(?:code)?5?|post(?:al)?code|postal|zippostalcode)"
COORDINATES = {
    "lat": (
        rf"lat(?:itude)?{DEGREES}",
        rf"intptlat{YEAR}|{CENTRE}lat(?:itude|itud)?{CENTRE}|breite(?:ngrad)?",
        r"(?:point|centroid)?y(?:coord(?:inate)?)?|northing|hochwert",
        rf"{TO}lat(?:itude)?",
    ),
    "lon": (
        rf"(?:lon|long|lng|longitude){DEGREES}",
        rf"intptlong?{YEAR}|{CENTRE}(?:lon|long|lng|longitude?){CENTRE}|lae?nge(?:ngrad)?",
        r"(?:point|centroid)?x(?:coord(?:inate)?)?|easting|rechtswert",
        rf"{TO}(?:lon|long|lng|longitude)",
    ),
    "geometry": (r"geometry|wkt|geom|thegeom|geometrywkt",),
}
ZIP = (
    rf"(?:zip|zcta)(?:code)?s?5?(?:ce)?{YEAR}|zipcodetabulationarea|5digitzip(?:code)?",
    r"(?:dest|destination|delivery|shipto|customer|site|us)zip(?:code)?5?|zip(?:code)?(?:plus)?4",
    rf"{TO}{POSTCODE}",
    r"post(?:al)?code|zippostalcode",
)
COUNTRY = (
    rf"(?:{TO})?country(?:code|name|region|iso)?|iso[23]|cntr(?:code|y)?|pays|pais|land|kraj|paese",
)
EVENT = r"(?:date|day|dt|datetime|time|timestamp|at|on)(?:utc|local)?"
SHIPMENT_DATES = (
    rf"(?:ship(?:ped|ping|ment)?|d[ie]spatch(?:ed)?|sent|manifest|label){EVENT}|dateshipped"
    r"|versanddatum",
    rf"(?:order(?:ed)?|purchase|sale|invoice)(?:created|placed|purchase)?{EVENT}|dateordered"
    r"|bestelldatum|auftragsdatum|datedecommande",
    rf"(?:delivery|delivered|pickup){EVENT}|datedelivered|lieferdatum|datedelivraison",
)
TIMES = {
    "date": (
        *SHIPMENT_DATES,
        rf"date|datum|fecha|day|dt|datetime|timestamp|creat(?:ed|ion)(?:{EVENT})?|datecreated",
        r"(?:ref|reference|report|asof|census)date|asof|stichtag",
    ),
    "year": (r"(?:census|ref|reference|fiscal|data)?year|yr|fy|jahr|annee|an[on]o?|rok|vintage",),
    "period": (r"(?:year)?(?:month|week|quarter)|monat|mois|(?:time)?period|periode",),
    "shipment": (
        r"(?:tracking|waybill|awb|consignment|shipment|parcel|package)(?:id|no|nr|num|number|ref)"
        r"|tracking(?:code)?|waybill|awb|sendungsnummer",
        r"(?:sales|amazon)?order(?:id|no|nr|num|number|ref|reference)?|(?:bestell|auftrags)nummer",
    ),
}
# Finest first: a table of communes also has a column for the département.
FOREIGN_IDS: Patterns = ("plz|postleitzahl", "codgeo|(?:code)?insee", "codepostal", "ags", "ars")
FOREIGN_IDS += ("kennziffer", "dep", "nuts(?:id)?")
AREAS = {
    "area_sq_mi": (rf"(?:{LAND})?(?:sqmi(?:les?)?|squaremiles?|mi(?:les)?2)(?:cou)?",),
    "area_sq_km": (rf"(?:{LAND})?(?:sqkm|km2|qkm|kmsq|(?:sq|square)kilomet(?:er|re)s?)",),
    "area_sq_m": (rf"aland(?:{YEAR}|cou)|arealand|{LAND}(?:m2|sqm|squaremet(?:er|re)s)",),
    "area_hectares": (rf"{LAND}(?:ha|hectares)|hectares",),
    "area_acres": (rf"(?:{LAND})?acres",),
    "area": (r"area|landarea",),
}
PLACE = {
    "id": (
        r"id|zone(?:id|code)",
        rf"geoid{YEAR}",
        *FOREIGN_IDS,
        *("geoidfq|affgeoid", "code", "zone", "key", "(?:area|region|district)(?:id|code)"),
    ),
    "zip": ZIP,
    "fips": (r"(?:county|stcou|stcnty|stco)?fips(?:code)?|stcofips|fipstxt",),
    "state": (
        r"state",
        r"usps|stusps|stusab|st|state(?:abbr|abbreviation|code|id|postal)",
        rf"statefp{YEAR}|statefips(?:code)?",
        r"statename|stname",
        rf"{TO}(?:state|province)",
    ),
    "county": (rf"countyfp{YEAR}|countycode", r"county"),
    "tract": (rf"tract(?:ce)?{YEAR}",),
    "block_group": (rf"blkgrp(?:ce)?{YEAR}|blockgroup",),
    "name": (
        r"name|zonename",
        rf"name{YEAR}|nom|gen|raumeinheit|departement|nombre|(?:place|area)name",
        r"(?:primary)?city(?:name)?|town|place|municipality|ctyname|countyname|namelsad",
        rf"{TO}(?:city|town)",
    ),
    "country": COUNTRY,
    **COORDINATES,
    **AREAS,
}
VOLUMES = {
    "express": (
        _volume("express", also=DELIVERED),
        _volume(SERVICE_WORDS["express"], also=DELIVERED),
    ),
    "deferred": (
        _volume("deferred", also=DELIVERED),
        _volume(SERVICE_WORDS["deferred"], also=DELIVERED),
    ),
    "parcels": (_volume(GOODS, also=DELIVERED), _volume(DELIVERED)),
    "service": (
        r"service(?:level|type|class)?",
        r"(?:carrier|ship|shipping|delivery)service(?:level|type|name)?|servicename|mailclass"
        r"|(?:ship|shipping|shipment|delivery)(?:mode|method|speed|option|class)|versandart",
    ),
}
PICKUPS = {
    "express_pickups": (_volume(SERVICE_WORDS["express"], PICKED_UP),),
    "deferred_pickups": (_volume(SERVICE_WORDS["deferred"], PICKED_UP),),
    "pickups": (_volume(PICKED_UP),),
}
CUSTOMERS = {
    f"{service}{side}_customers": (plain(f"{service}{side}customers"),)
    for service in SERVICE_WORDS
    for side in ("", "_pickup")
}
QUANTITIES = ("express", "deferred", "parcels", *PICKUPS)
RIVALS = (frozenset(AREAS), frozenset({"zip", "fips"}))
"""Columns that say the same thing: where the user maps one, the others are not looked for."""
KEYS = frozenset({"id", "zip", "fips", "county", "name"})
LOCATED = frozenset({"lat", "geometry"})

DEMAND = Vocabulary(
    noun="demand",
    columns={
        **PLACE,
        "population": (
            r"population",
            rf"(?:total|tot)?pop(?:ulation)?(?:total|estimate|est)?{YEAR}|popcou|pmun|ewz"
            r"|p1001n|p0010001|p001001|b01003001e|b01001001e|dp050001e"
            rf"|(?:einwohner(?:zahl)?|bevoe?lkerung|poblacion|populationmunicipale)(?:gesamt)?{YEAR}",
            rf"people|residents|inhabitants|persons|census{YEAR}pop|{YEAR}(?:census)?population",
        ),
        "housing_units": (
            rf"(?:total)?housing(?:units)?{YEAR}|hu{YEAR}|houcou|h1001n|b25001001e",
            r"(?:total)?(?:households|dwellings)",
        ),
        "pickup_weight": (r"pickupweights?",),
        **VOLUMES,
        **PICKUPS,
        **CUSTOMERS,
        "growth": (
            r"(?:annual|yearly)?(?:demand|volume|parcels?)?growth(?:rate)?"
            r"(?:pct|percent)?(?:(?:per|a)year|pa)?(?:pct|percent)?",
        ),
        "summary_level": (r"sumlev(?:el)?|summarylevel",),
        **TIMES,
        "origin": (rf"{FROM}{POSTCODE}", r"origin(?:id|zone|fips)?"),
        "origin_lat": (rf"{FROM}lat(?:itude)?",),
        "origin_lon": (rf"{FROM}(?:lon|long|lng|longitude)",),
    },
    needs=(frozenset({"population", *QUANTITIES}), KEYS | LOCATED),
    setting="demand.columns",
)
BOUNDARIES = Vocabulary("boundaries", PLACE, (LOCATED,), "demand.columns")

END = r"(?:id|zone|zoneid|zip|zipcode|zip5|fips|county|code|geoid|post(?:al)?code)?"
FLOWS = Vocabulary(
    noun="flows",
    columns={
        "origin": (rf"origin{END}", rf"(?:from|orig|o|source|sender|shipfrom|pickup){END}"),
        "destination": (
            rf"destination{END}",
            rf"(?:to|dest|d|target|receiver|shipto|delivery){END}",
        ),
        **VOLUMES,
        "parcels": (*VOLUMES["parcels"], r"flows?|count|quantity|qty"),
        "country": COUNTRY,
        **TIMES,
    },
    needs=(frozenset({"origin"}), frozenset({"destination"})),
    setting="demand.columns",
)

SITE = r"(?:site|terminal|facility|depot|location)"
MONEY = r"(?:usd|eur|gbp)?"
PER_DAY = r"(?:usd|eur|gbp|parcels)?(?:(?:per|a)?day|daily)?"
SITES = Vocabulary(
    noun="sites",
    columns={
        "id": (rf"{SITE}?id", rf"{SITE}?(?:code|no|number)"),
        "name": (rf"{SITE}?name", SITE, r"city|town|place"),
        "kind": (rf"{SITE}?kind", rf"{SITE}?type|tier|role|function"),
        "network": (r"network",),
        "status": (rf"{SITE}?status",),
        "fixed_cost": (rf"(?:site|daily)?fixedcosts?{PER_DAY}",),
        "capacity": (rf"(?:site|daily|max)?capacity{PER_DAY}",),
        "opening_cost": (rf"(?:site)?(?:(?:opening|open|setup)costs?|costtoopen){MONEY}",),
        "closing_cost": (rf"(?:site)?(?:(?:closing|close|closure|exit)costs?|costtoclose){MONEY}",),
        "zip": ZIP,
        "country": COUNTRY,
        **COORDINATES,
    },
    needs=(LOCATED | {"zip"},),
    setting="sites.columns",
)
AIRPORTS = Vocabulary(
    noun="airports",
    columns={
        "code": (
            r"(?:airport)?code",
            r"iata(?:code)?",
            r"icao(?:code)?|ident|locid",
            r"id|airport",
        ),
        "name": (r"(?:airport)?name",),
        **COORDINATES,
    },
    needs=(LOCATED | {"code"},),
    setting="sites.columns",
)
