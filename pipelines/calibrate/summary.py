"""What `parcelnet calibrate` prints and writes."""

import json

import pandas as pd

from ...data.errors import printable
from ...data.scenario.settings import Scenario
from ...data.wording import counted
from .fit import FOLDS, Calibration, errors_of

MARK = "# Fitted by parcelnet calibrate"
LABELS = {
    "distance": "Distance",
    "driving_hours": "Driving hours",
    "door_hours": "Hours at doors",
    "hours": "Route hours",
}
POOR = 0.2  # error of a total on routes left out
SUSPECT = 2.5  # factor by which a setting moves


def scenario_lines(found: Calibration, scenario: Scenario) -> str:
    """A scenario file that holds the fitted settings."""
    lines = [f"{MARK} to {counted(len(found.routes), 'route')}."]
    lines += [f'distance_unit = "{scenario.distance_unit}"', ""]
    lines += [] if scenario.travel.streets else ["[travel]", "streets = true", ""]
    lines.append("[vehicles.van]")
    for name, value in found.settings.items():
        lines.append(f"{name} = {value:g}  # was {getattr(scenario.vehicles.van, name):.3g}")
    return "\n".join(lines) + "\n"


def summary_text(found: Calibration, scenario: Scenario) -> str:
    left_out = "each depot" if found.by_depot else f"each of {FOLDS} parts of the table"
    before, after = (errors_of(found.routes, guess) for guess in (found.before, found.after))
    lines = [
        f"The formula against {counted(len(found.routes), 'route')}. "
        f'"After" is with {left_out} left out of the fit in turn.',
        "",
        f"{'':24}{'Error of the total':>20}{'Of the median route':>24}",
        f"{'':16}{'Routes':>8}{'Before':>11}{'After':>9}{'Before':>15}{'After':>9}",
    ]
    for name in before.index:
        old, new = before.loc[name], after.loc[name]
        lines.append(
            f"{LABELS[name]:16}{old['routes']:8,.0f}{old['total']:+11.1%}{new['total']:+9.1%}"
            f"{old['median']:15.1%}{new['median']:9.1%}"
        )
    if found.by_depot:
        table = depot_errors(found).rename(columns=LABELS).rename(index=printable)
        table = table.to_string(float_format="{:+.1%}".format, na_rep="", index_names=False)
        lines += ["", "Error of each depot's total, after:", table]
    return "\n".join([*lines, "", scenario_lines(found, scenario).rstrip()])


def summary_json(found: Calibration) -> str:
    errors = {
        when: errors_of(found.routes, guess).to_dict("index")
        for when, guess in (("before", found.before), ("after", found.after))
    }
    depots = json.loads(depot_errors(found).to_json(orient="index")) if found.by_depot else {}
    head = {"routes": len(found.routes), "settings": found.settings}
    return json.dumps(head | errors | {"depots": depots}, indent=2)


def depot_errors(found: Calibration) -> pd.DataFrame:
    """The error of each depot's totals, by settings fitted without it."""
    groups = found.routes.groupby("depot")
    errors = {name: errors_of(own, found.after.loc[own.index])["total"] for name, own in groups}
    return pd.DataFrame(errors).T


def cautions(found: Calibration, scenario: Scenario) -> list[str]:
    """Signs that the table was misread, or that the formula does not suit these routes."""
    warnings = []
    for name, value in found.settings.items():
        old = getattr(scenario.vehicles.van, name)
        if old and not 1 / SUSPECT < value / old < SUSPECT:
            warnings.append(
                f"{name} moves from {old:.3g} to {value:g}. Check the units in the headers, and "
                "that the hours leave out loading and breaks, before you use it."
            )
    for name, error in errors_of(found.routes, found.after)["total"].items():
        if abs(error) > POOR:
            warnings.append(
                f"{LABELS[str(name)]} is still {error:+.0%} off on routes left out. Check the "
                "units in the headers, or fit unlike depots apart."
            )
    if found.routes["hours"].notna().all():
        warnings.append(
            "The hours do not say how much was driving, so street_speed and stop_minutes are told "
            "apart only roughly. Add a column driving_hours or door_hours."
        )
    return warnings
