"""Empty trailers and aircraft. They stay out of the optimisation and are estimated after it.

Systematic imbalance is a transportation problem on the net flows. Whole vehicles add a random one.
"""

import numpy as np

from ..data import geo
from ..data.terms import SIDES
from .empties import cheapest_moves, random_imbalance, rounded_deviation
from .hauls import Cells
from .system import Densities, System, long_haul
from .tours import TINY

MOST_PLACES = 64  # in the transportation problem, which gains nothing from more


def estimate_empties(system: System, densities: Densities, cells: Cells) -> float:
    """Cost a day. The system's subregions must be the zones."""
    cost = 0.0
    for kind in system.parents:
        density = densities[kind]
        count = system.count(kind, density)
        terminals = system.own(kind, density) * system.area
        work = long_haul(system, kind, density, count).work
        if kind == "airport":
            vehicle = system.scenario.vehicles.aircraft
            arriving, leaving = (
                work[f"long_haul_air_{s}"].tours.count * system.area for s in SIDES
            )
            imbalance = system.tilt[kind, kind] * (arriving + leaving) / (terminals + TINY)
            deviation = np.sqrt(np.maximum(rounded_deviation(imbalance) ** 2 - imbalance**2, 0))
        else:
            vehicle = system.scenario.vehicles.trailer
            tours = work["long_haul_ground"].tours
            leaving, delivered = tours.count * system.area, system.flow(kind)[0] * system.area
            arriving = leaving.sum() * delivered / (delivered.sum() + TINY)
            # A stop that a shared tour passes through is one at which its trailer does not end.
            passed = (tours.visits - tours.count) * system.area
            deviation = np.sqrt(passed / (terminals + TINY))
        places = geo.equal_groups(
            cells.points, cells.total(terminals), min(round(count), MOST_PLACES)
        )
        points = geo.centres(cells.points, cells.total(terminals), places)
        surplus = np.asarray(np.bincount(places, cells.total(arriving - leaving)), float)
        if kind == "airport":
            points = np.vstack([points, system.hub_places[:1]])
            surplus = np.append(surplus, -surplus.sum())
        distances = geo.distance_matrix(points, points, system.scenario.earth_radius)
        systematic = (cheapest_moves(surplus, distances) * distances).sum()
        random = (terminals * random_imbalance(deviation, density, round(count))).sum()
        # Independent flows on the same roads partly cancel, so they add as their squares.
        rate = vehicle.cost_per_distance + vehicle.cost_per_hour / vehicle.speed
        cost += float(np.hypot(systematic, random)) * vehicle.circuity * rate
    return cost
