"""Builds Rhein-Neckar beside pyosmium, osmnx and Valhalla, and then an extract ten times its size."""

import json
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import osmium

import tankroute
from generated import write_copies, write_trips
from measure import CENSUS, EXTRACT, TANKROUTE, check, process

BARE_READ = """
import sys, osmium
for way in osmium.FileProcessor(sys.argv[1]).with_locations().with_filter(osmium.filter.EntityFilter(osmium.osm.WAY)):
    dict(way.tags), [(node.ref, node.x, node.y) for node in way.nodes]
"""


def osmnx_load(folder):
    with osmium.SimpleWriter(str(xml := folder / "map.osm")) as writer:
        osmium.apply(str(EXTRACT), writer)
    return process(sys.executable, "-c", "import sys, osmnx; osmnx.graph_from_xml(sys.argv[1])", xml, runs=1)


def valhalla_build(folder):
    import valhalla

    (folder / "tiles").mkdir()
    config = valhalla.get_config(tile_extract="", tile_dir=folder / "tiles", verbose=False)
    (path := folder / "valhalla.json").write_text(json.dumps(config))
    return process("valhalla_build_tiles", "-j", "1", "-c", path, EXTRACT)


def main(folder):
    small, large, extract = folder / "small", folder / "large", folder / "large.osm.pbf"
    ours = process(*TANKROUTE, "build", EXTRACT, "--population", CENSUS, "-o", small, runs=5)
    measured = {
        "build, with the census": ours,
        "build, with the population from the map": process(*TANKROUTE, "build", EXTRACT, "-o", folder / "map", runs=5),
        "bare pyosmium read": (bare := process(sys.executable, "-c", BARE_READ, EXTRACT, runs=5)),
        "osmnx": (osmnx := osmnx_load(folder)),
        "one tunnel study": process(*TANKROUTE, "tunnel", small, "--name", "Saukopftunnel"),
        "tunnel --all": process(*TANKROUTE, "tunnel", small, "--all"),
    }
    if find_spec("valhalla"):
        measured["Valhalla's tiles, one thread"] = valhalla = valhalla_build(folder)
    write_copies(EXTRACT, extract)
    measured["build, ten times the size"] = big = process(
        *TANKROUTE, "build", extract, "--population", CENSUS, "-o", large
    )
    trip = ("--from", "49.4119,8.6415", "--to", "49.5771,8.6613", "--goods", "petrol")
    routes = [process(*TANKROUTE, "route", network, *trip) for network in (small, large)]
    measured |= dict(zip(("route", "route, ten times the size"), routes, strict=True))
    write_trips(tankroute.load(large), trips := folder / "trips.csv", 500)
    batch = (*TANKROUTE, "route", large, "--shipments", trips, "--goods", "petrol", "--workers", 1)
    for when in ("with ordering", "with the order kept"):
        measured[f"500 shipments there, on one core, {when}"] = process(*batch, runs=1)
    for what, (seconds, megabytes) in measured.items():
        print(f"{what}: {seconds:.2f} s, {megabytes:,.0f} MB")

    check("osmnx's time over ours", osmnx[0] / ours[0], least=10)
    check("osmnx's memory over ours", osmnx[1] / ours[1], least=3)
    check("our time over the bare read's", ours[0] / bare[0], most=3.5)
    if find_spec("valhalla"):
        check("Valhalla's time over ours", valhalla[0] / ours[0], least=1)
    else:
        print("  Valhalla is not measured: it needs Python 3.12 and pip install pyvalhalla")
    check("time at ten times the size", big[0] / ours[0], most=12)
    check("memory at ten times the size", big[1] / ours[1], most=12)
    facts = [tankroute.load(network).to_dict() for network in (small, large)]
    millions = np.diff([each["links"] for each in facts])[0] / 1e6
    print(f"{facts[0]['links']:,} and {facts[1]['links']:,} links; {facts[0]['road_km']:,.0f} km of road in the first")
    print(
        f"A million links more: {(big[0] - ours[0]) / millions:.0f} s and {(big[1] - ours[1]) / millions:,.0f} MB to "
        f"build, {(routes[1][0] - routes[0][0]) / millions:.0f} s and {(routes[1][1] - routes[0][1]) / millions:,.0f} "
        f"MB to route, {(large.stat().st_size - small.stat().st_size) / 1e6 / millions:.0f} MB on disk"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
