"""The vehicles: their rates, sizes and speeds."""

from typing import Annotated

from pydantic import Field

from .section import DISTANCE, PER_DISTANCE, AtLeastOne, Cost, Count, Positive, Section

PAPER = {"vehicles": {"van": {"day_hours": None, "circuity": 1.3, "speed": 30, "stop_minutes": 2}}}


class Vehicle(Section):
    cost_per_distance: Annotated[Cost, PER_DISTANCE]
    """Cost of one unit of distance driven or flown."""
    cost_per_stop: Cost
    """Cost of one stop."""
    cost_per_parcel: Cost
    """Cost of carrying one parcel."""
    cost_per_hour: Cost = 0
    """Cost of one hour on duty, beside the other rates, whose defaults include the driver."""
    capacity: AtLeastOne
    """Parcels in a full load."""
    max_stops: Count
    """Most stops on one tour."""
    circuity: Annotated[float, Field(ge=1, le=10)]
    """Travelled distance over straight-line distance."""
    tour_constant: Positive
    """Straight-line distance between stops at unit density (k)."""
    speed: Annotated[Positive, DISTANCE]
    """Distance an hour."""
    stop_minutes: Cost
    """Minutes spent at one stop."""
    max_hours: Positive | None = None
    """Longest tour, in hours."""
    co2_per_distance: Annotated[Cost, PER_DISTANCE]
    """Kilograms of CO₂ for one unit of distance."""


class Van(Vehicle):
    day_hours: Positive | None = None
    """Longest day, depot to depot: deliveries, pickups and the empty drives."""
    street_circuity: Annotated[float, Field(ge=1, le=10)]
    """With `travel.streets`, the `circuity` from door to door, drivers' own detours included."""
    street_speed: Annotated[Positive, DISTANCE]
    """With `travel.streets`, the `speed` of the very shortest legs."""


class Vehicles(Section):
    # The circuities, speeds and stop time are fitted to routes in US cities: see docs/calibrate.md.
    van: Van = Van(
        cost_per_distance=2.5,
        cost_per_stop=1.5,
        cost_per_parcel=0.10,
        capacity=300,
        max_stops=130,
        circuity=1.27,
        tour_constant=0.62,
        speed=50,
        stop_minutes=2.07,
        max_hours=8,
        co2_per_distance=0.9,
        day_hours=10,
        street_circuity=2.19,
        street_speed=7.61,
    )
    truck: Vehicle = Vehicle(
        cost_per_distance=2.3,
        cost_per_stop=40,
        cost_per_parcel=0.02,
        capacity=1200,
        max_stops=4,
        circuity=1.2,
        tour_constant=0.5,
        speed=50,
        stop_minutes=20,
        co2_per_distance=1.3,
    )
    trailer: Vehicle = Vehicle(
        cost_per_distance=2.4,
        cost_per_stop=60,
        cost_per_parcel=0.02,
        capacity=2200,
        max_stops=4,
        circuity=1.2,
        tour_constant=0.5,
        speed=55,
        stop_minutes=30,
        co2_per_distance=1.6,
    )
    aircraft: Vehicle = Vehicle(
        cost_per_distance=25,
        cost_per_stop=4000,
        cost_per_parcel=0.2,
        capacity=8000,
        max_stops=2,
        circuity=1.0,
        tour_constant=0.5,
        speed=480,
        stop_minutes=45,
        co2_per_distance=25,
    )
