"""Holds the default route and the default mandate against what a safety adviser would refuse to sign.

Usage: python benchmarks/advice.py [--seed N] [streets] [grids] [mandate]

Seeds 0 and 1 are for development. The figures in docs/validation.md are those of seeds 2, 3 and 4.
"""

import argparse
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import rasterio
import shapely

import tankroute
from measure import CENSUS, DATA, EXTRACT, check

TRIPS = 100
TIE = 1e-4  # two lanes side by side can be exactly as quick, and differ by less than this in their risk
MAIN = ["trunk", "primary", "secondary"]
RESIDENTIAL = ["residential", "living_street"]
MINOR = [*RESIDENTIAL, "unclassified", "service"]
MAPS = {
    "liechtenstein": {"population": CENSUS},
    "andorra": {"terrain": DATA / "terrain" / "N42E001.hgt.zip"},
    "heidelberg": {"population": CENSUS},
}
YEAR = Path(__file__).resolve().parents[1] / "examples" / "liechtenstein-year.csv"


def routed_trips(network, goods, seed):
    """Yield the ends and the result of seeded trips that have a legal route, between main roads over 2 km apart."""
    links = network.to_geodataframe()
    main = links[links["road_class"].isin(MAIN) & (links["tunnel"] == "")]
    # Ways keep their ids however a build cuts them, so the same seed gives the same trips.
    starts = main.groupby("way").geometry.first()
    points = [(round(line.coords[0][1], 7), round(line.coords[0][0], 7)) for line in starts]
    random, found = np.random.default_rng(seed), 0
    while found < TRIPS:
        origin, destination = (points[row] for row in random.choice(len(points), 2))
        if np.hypot(origin[0] - destination[0], (origin[1] - destination[1]) * np.cos(np.radians(origin[0]))) < 0.018:
            continue
        try:
            result = tankroute.route(network, origin, destination, goods)
        except tankroute.NoRouteError:
            continue
        found += 1
        yield (origin, destination), result


def residential_ways(route):
    links = route.to_frame()
    return set(links["way"][links["road_class"].isin(RESIDENTIAL) & (links["length_km"] > 0)])


def all_deaths(route):
    return route["deaths"] + route["crash_deaths"]


def streets(seed):
    """Count the trips that take residential streets which the quickest avoids, and those advised to more deaths."""
    for name, options in MAPS.items():
        network = tankroute.build(DATA / "osm" / f"{name}.osm.pbf", **options)
        counts, taken, gains = Counter(), Counter(), []
        for ends, result in routed_trips(network, "petrol", seed):
            on_quickest = residential_ways(tankroute.route(network, *ends, "petrol", minimise="time").routes[0])
            unrestricted = tankroute.route(network, *ends, "petrol", roads="all").routes[0]
            for which, route in (("default", result.routes[0]), ("advised", result.advised), ("all", unrestricted)):
                counts[which] += bool(residential_ways(route) - on_quickest)
            counts["quickest has none"] += bool(residential_ways(result.routes[0])) and not on_quickest
            facts = result.to_dict()
            # The trade-off's first route is the quickest suitable one.
            quickest = tankroute.trade_off(network, *ends, "petrol", routes=2).to_dict()["routes"][0]
            counts["optimum kills more"] += all_deaths(facts["routes"][0]) > all_deaths(quickest) * (1 + TIE)
            counts["advised kills more"] += all_deaths(facts["advice"]["route"]) > all_deaths(quickest) * (1 + TIE)
            taken[facts["advice"]["take"]] += 1
            if facts["advice"]["route"]["time_min"] > quickest["time_min"] + 0.05:
                gains.append(1 - facts["advice"]["route"]["deaths"] / quickest["deaths"])
        print(f"{name}, {TRIPS} trips with petrol; advised: {dict(taken)}")
        check("default route on residential streets that the quickest avoids, %", counts["default"], most=3)
        check("advised route likewise, %", counts["advised"], most=3)
        print(f"  the default route has some where the quickest has none at all: {counts['quickest has none']}%")
        print(f"  with --roads all: {counts['all']}%")
        check(
            "advised route has more deaths in all than the quickest suitable, %", counts["advised kills more"], most=0
        )
        print(f"  the optimum has: {counts['optimum kills more']}%")
        if gains:
            print(f"  {len(gains)} advised detours save {min(gains):.0%} to {max(gains):.0%} of the deaths")


def residents_along_streets():
    """Return points every 20 m along residential streets, in the census's projection, with their share of its people.

    Each street also gets a random weight, so that spreading a cell evenly over its streets cannot be exactly right.
    """
    links = tankroute.load(EXTRACT).to_geodataframe().to_crs(3035)
    lines = links[links["road_class"].isin(RESIDENTIAL)]
    parts = np.maximum(np.round(lines.length.to_numpy() / 20), 1).astype(int)
    line = np.repeat(np.arange(len(lines)), parts)
    share = (np.arange(len(line)) - (np.cumsum(parts) - parts)[line] + 0.5) / parts[line]
    points = shapely.line_interpolate_point(lines.geometry.to_numpy()[line], share, normalized=True)
    x, y = shapely.get_coordinates(points).T
    ways, way = np.unique(lines["way"], return_inverse=True)
    weight = np.random.default_rng(0).lognormal(0, 0.5, len(ways))[way][line]
    with rasterio.open(CENSUS) as census:
        rows, columns = map(np.array, rasterio.transform.rowcol(census.transform, x, y))
        in_cell = census.read(1)[rows, columns]
    total = pd.Series(weight).groupby([rows, columns]).transform("sum").to_numpy()
    return x, y, in_cell * weight / total


def counted(x, y, people, offset_m, path):
    """Write the residents as a GeoTIFF of 1 km cells, whose corners lie `offset_m` off those of the census."""
    west, north = np.floor(x.min() / 1000 - 3) * 1000 + offset_m, np.ceil(y.max() / 1000 + 3) * 1000 + offset_m
    row, column = ((north - y) // 1000).astype(int), ((x - west) // 1000).astype(int)
    cells = np.zeros((row.max() + 4, column.max() + 4), dtype="float32")
    np.add.at(cells, (row, column), people)
    place = {"crs": "EPSG:3035", "transform": rasterio.Affine(1000, 0, west, 0, -1000, north)}
    with rasterio.open(path, "w", "GTiff", *cells.shape[::-1], 1, dtype="float32", **place) as file:
        file.write(cells, 1)
    return path


def share_changed(route, other):
    """Return the share of a route's length that lies on ways which the other does not take."""
    links = route.to_frame()
    return links["length_km"][~links["way"].isin(other.ways)].sum() / route.length_km


def grids(seed):
    """Count the same residents in two grids that lie half a cell apart, and compare the routes on each."""
    residents = residents_along_streets()
    with tempfile.TemporaryDirectory() as folder:
        first, second = (
            tankroute.build(EXTRACT, population=counted(*residents, offset, Path(folder, f"{offset}.tif")))
            for offset in (0, 500)
        )
    alike = changed = advice_changed = 0
    for ends, result in routed_trips(first, "ammonia", seed):
        other = tankroute.route(second, *ends, "ammonia")
        alike += abs(other.routes[0].deaths / result.routes[0].deaths - 1) <= 0.15
        changed += share_changed(result.routes[0], other.routes[0]) > 0.2
        advice_changed += share_changed(result.advised, other.advised) > 0.2
    print(f"rhein-neckar in two grids, {TRIPS} trips with ammonia")
    check("deaths within 15%, % of trips", alike, least=90)
    check("routes that change by over a fifth, %", changed, most=15)
    print(f"  advised routes that do: {advice_changed}%")


def mandate(seed):
    """Compare the kilometres on minor roads before and after the how-to's mandate, and after the exact optimum."""
    network = tankroute.build(DATA / "osm" / "liechtenstein.osm.pbf", population=CENSUS)
    for name, options in (("default", {}), ("exact on all roads", {"roads": "all", "exact": True})):
        result = tankroute.mandate(network, YEAR, **options)
        links, plan = result.to_frame(), result.to_dict()["closures"]
        minor = links[links["road_class"].isin(MINOR)]
        before, after = ((minor["length_km"] * minor[f"trips_{case}"]).sum() for case in ("unregulated", "closures"))
        print(f"liechtenstein's mandate, {name}: {len(plan['closed'])} closures save {plan['saved']:.1%}")
        print(f"  minor roads: {before:,.0f} km a year before, and {after:,.0f} after")
        if not options:
            check("kilometres added on minor roads, %", 100 * (after / before - 1), most=10)


if __name__ == "__main__":
    parts = {"streets": streets, "grids": grids, "mandate": mandate}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--seed", type=int, default=2)
    arguments = parser.parse_args()
    for part in arguments.parts:
        parts[part](arguments.seed)
