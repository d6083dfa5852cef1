"""The van formula against routes that drivers ran from Amazon stations in US cities.

    python benchmarks/van_routes.py [ROUTES]

Each station is left out in turn, and predicted from its routes' stops, area and distance from the
station. The fits start from the paper's one circuity and speed, which owe nothing to these routes.
The fit to all of them is where the van's defaults come from.
"""

import argparse
from pathlib import Path

from parcelnet.data.journal import Journal
from parcelnet.data.scenario.settings import Scenario
from parcelnet.pipelines.calibrate.fit import calibrate_vans, errors_of, predict
from parcelnet.pipelines.calibrate.history import read_history
from parcelnet.pipelines.calibrate.summary import depot_errors, summary_text

IN_ALL, EACH_STATION = 0.10, 0.20


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    default = Path("../shared/data/van_routes/routes.csv.gz")
    parser.add_argument("routes", nargs="?", type=Path, default=default)
    # The street values start a little apart from the others, or the fit could not move them.
    start = Scenario(model="paper", vehicles={"van": {"street_circuity": 1.4, "street_speed": 25}})
    routes = read_history(parser.parse_args().routes, start, {}, Journal())
    found = calibrate_vans(routes, start)
    print(summary_text(found, start))
    print("\nThe defaults, on the same routes:")
    print(errors_of(routes, predict(routes, Scenario())).round(3).to_string())
    totals, stations = errors_of(routes, found.after)["total"], depot_errors(found)
    results = [
        ("driving hours in all", abs(totals["driving_hours"]), IN_ALL),
        ("driving hours of the worst station", stations["driving_hours"].abs().max(), EACH_STATION),
        ("road distance in all", abs(totals["distance"]), IN_ALL),
    ]
    print()
    for what, error, aim in results:
        print(f"{what}: {error:.1%} off, aim {aim:.0%}: {'met' if error <= aim else 'MISSED'}")


if __name__ == "__main__":
    main()
