"""CPU time to read a shipment export, from the file to zones with their volumes.

    python benchmarks/orders.py [ROWS]

The orders are invented, and spread as the US population is. The peer is `pandas.read_csv` on the
same file, which only splits it into columns.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from parcelnet.data import bundled
from parcelnet.data.demand.sources import read_demand
from parcelnet.data.journal import Journal
from parcelnet.data.scenario.settings import Scenario

DAYS = pd.bdate_range("2025-03-03", periods=20)


def exports(rows: int) -> dict[str, pd.DataFrame]:
    random = np.random.default_rng(0)
    towns = bundled.zip_code_zones()
    homes = towns.sample(rows, replace=True, weights="population", random_state=random)
    spread = np.sqrt(homes["area_sq_mi"].to_numpy() / 12) / 69
    times = [f"{day:%m/%d/%Y} {hour}:{hour + 20}" for day in DAYS for hour in range(8, 20)]
    orders = pd.DataFrame(
        {
            "Order ID": np.arange(rows) + 10**7,
            "Ship Date": random.choice(times, rows),
            "Service": random.choice(["Ground", "Next Day Air"], rows, p=[0.75, 0.25]),
        }
    )
    by_zip = orders.assign(zip=homes["id"].to_numpy())
    points = {axis: random.normal(homes[axis], spread).round(5) for axis in ("lat", "lon")}
    origins = random.choice(["46241", "92335", "18031", "75241"], rows)
    return {
        "ZIP codes": by_zip,
        "ZIP codes and origins": by_zip.assign(origin_zip=origins),
        "Address points": orders.assign(**points),
    }


def main(rows: int) -> None:
    print("| Export | Zones | Parcels a day | Seconds | Times the peer |\n|---|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "orders.csv")
        for name, table in exports(rows).items():
            table.to_csv(path, index=False)
            start = time.process_time()
            pd.read_csv(path)
            middle = time.process_time()
            zones, _ = read_demand(Scenario(), path, Journal())
            ours, peer = time.process_time() - middle, middle - start
            parcels = zones["express"].sum() + zones["deferred"].sum()
            print(f"| {name} | {len(zones):,} | {parcels:,.0f} | {ours:.1f} | {ours / peer:.1f} |")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000)
