"""How far and how long it is between places: roads, streets and sea crossings."""
