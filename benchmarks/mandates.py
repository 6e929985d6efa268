"""Solves seeded mandates as whole processes, and prints what they save, their gap and their time.

python benchmarks/mandates.py [albany] [rhein-neckar]
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import tankroute

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
ALBANY = {"from": "start_node", "to": "end_node", "length_mi": "arc_length"}
ALBANY |= {"accident": "accident probabilities", "consequence": "accident consequences"}
GOODS = ["petrol", "diesel", "lpg", "ammonia", "chlorine"]


def solve(name, network, rows, *options):
    year = network.with_name("year.csv")
    pd.DataFrame(rows, columns=["from", "to", "goods", "tonnes", "trips"]).to_csv(year, index=False)
    command = [sys.executable, "-m", "tankroute", "mandate", network, "--shipments", year, "--json", *options]
    started = time.perf_counter()
    result = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)
    plan = result["closures"]
    print(
        f"{name}: prescribed saves {result['prescribed']['saved']:.1%}; {len(plan['closed'])} closures save "
        f"{plan['saved']:.1%}, gap {plan['gap']:.2%}{' (optimal)' * plan['optimal']}; "
        f"advice: {result['advice']['take']}; {time.perf_counter() - started:.1f} s",
        flush=True,
    )


def albany(file):
    tankroute.build(DATA / "graphs" / "Albany-Data.csv", file, columns=ALBANY)
    for seed in range(100, 120):  # the search was tuned on seeds under 30
        random = np.random.default_rng(seed)
        rows = [(*random.choice(90, 2, replace=False) + 1, "petrol", 25, random.integers(1, 200)) for _ in range(25)]
        solve(f"Albany, seed {seed}, exact", file, rows, "--exact")
        solve("  by default", file, rows)
    solve("The last, exact with at most 10 closures", file, rows, "--exact", "--max-closures", "10")


def rhein_neckar(file):
    census = DATA / "population" / "eurostat_2021_1km_europe.tif"
    network = tankroute.build(DATA / "osm" / "rhein-neckar.osm.pbf", file, population=census)
    points, random = network.to_geodataframe().representative_point(), np.random.default_rng(100)
    rows = [
        (
            *(f"{point.y:.6f},{point.x:.6f}" for point in points.iloc[random.choice(len(points), 2, replace=False)]),
            *(random.choice(GOODS), random.integers(10, 26), random.integers(1, 200)),
        )
        for _ in range(200)
    ]
    solve("Rhein-Neckar", file, rows)
    solve("The same, exact on all roads", file, rows, "--exact", "--roads", "all")
    solve("The same, at most 20 closures", file, rows, "--max-closures", "20")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for name, run in (("albany", albany), ("rhein-neckar", rhein_neckar)):
            if name in (sys.argv[1:] or [name]):
                run(Path(folder) / "network.tankroute")
