"""A plan against today's network: the saving, the payback and the present value."""

from typing import Any

import numpy as np

from ...data.terms import KINDS
from .open_sites import OpenSites, Price
from .options import Options


def appraise(options: Options, opened: OpenSites, plan: Price, today: Price) -> dict[str, Any]:
    """`Network.appraisal`. The saving counts unserved parcels at their cost, but not lateness."""
    finance, changes = options.scenario.finance, options.changes(opened)
    one_off = options.one_off_cost(changes)
    used = {options.kind[site] for site in opened}
    figures: dict[str, Any] = {
        "kept": len(options.today & opened),
        "closed": len(changes - opened),
        "opened": len(changes & opened),
        "designed": [kind for kind in KINDS if kind in used - options.listed_kinds],
        "cost": plan.cost,
        "one_off_cost": one_off,
        "moves_free": bool(changes) and one_off == 0,
        "not_priced": today.reason or None,
    }
    saving = today.cost + today.unserved_cost - plan.cost - plan.unserved_cost
    yearly = saving * finance.days_per_year
    against_today = {
        "today_cost": today.cost,
        "today_unserved": today.unserved,
        "saving_per_day": saving,
        "saving_per_year": yearly,
        "late_saving_per_day": today.late_cost - plan.late_cost,
        "payback_years": one_off / yearly if saving > 0 else None,
        "present_value": saving * finance.present_days - one_off,
    }
    return figures | (dict.fromkeys(against_today) if np.isinf(today.cost) else against_today)
