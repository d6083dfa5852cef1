"""What terminals cost, by the day and once, and how the two are weighed."""

from typing import Annotated

from pydantic import Field

from .section import Cost, Count, Section


class Terminal(Section):
    fixed_cost: Cost
    """Cost a day of keeping one terminal open."""
    handling_cost: Cost = 0.30
    """Cost of passing one parcel through it."""
    opening_cost: Cost = 0
    """One-off cost of opening one."""
    closing_cost: Cost = 0
    """One-off cost of closing one."""


class Terminals(Section):
    sort_cost: Cost = 0.02
    """Cost of sorting, per parcel and bit."""
    holding_cost: Cost = 0.05
    """Cost of waiting, per parcel and day."""
    consolidation: Terminal = Terminal(fixed_cost=5_000)
    breakbulk: Terminal = Terminal(fixed_cost=40_000)
    airport: Terminal = Terminal(fixed_cost=12_000)
    hub: Terminal = Terminal(fixed_cost=400_000)


class Finance(Section):
    years: Annotated[Count, Field(le=50)] = 10
    """Years over which one-off costs are spread, and savings are counted."""
    discount_rate: Annotated[float, Field(ge=0, le=1, strict=True)] = 0.08
    """A year, such as 0.08."""
    days_per_year: Annotated[float, Field(ge=1, le=366, strict=True)] = 260
    """Delivery days in a year."""

    @property
    def present_days(self) -> float:
        """Present value of one unit a day over all the years, each counted at its end."""
        return self.days_per_year * sum(
            (1 + self.discount_rate) ** -year for year in range(1, self.years + 1)
        )
