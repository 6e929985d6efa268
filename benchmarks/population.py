"""Compare the map's population estimate with the census, and count junctions per km. Needs ../shared/data."""

import numpy as np

import tankroute
from measure import CENSUS, DATA
from tankroute.api.network import layers_of
from tankroute.data.core.parameters import Parameters
from tankroute.data.network.tables import FROM_FILE, ZONES, is_class
from tankroute.data.population.raster import read_raster
from tankroute.data.population.zones import zone_of

MAPS = ("rhein-neckar.osm.pbf", "heidelberg.osm.pbf", "liechtenstein.osm.pbf", "lyngby.osm.gz", "zuerich-hb.osm.pbf")

for name in MAPS:
    estimated = layers_of(tankroute.load(DATA / "osm" / name)).tables
    link, point = estimated.segments()
    middles = (estimated.points[point] + estimated.points[point + 1]) / 2
    census = read_raster(CENSUS, middles, None, per_km2=False, margin_km=1).density(middles)
    error = np.sign(estimated.links["zone"].to_numpy()[link] - zone_of(census, Parameters()))
    km = (estimated.links["length_km"] / (estimated.links["points"] - 1)).to_numpy()[link]
    low, same, high = np.bincount(error + 1, km, 3) / km.sum()
    print(f"{name}: zone as in the census on {same:.0%} of the length, higher on {high:.0%}, lower on {low:.0%}")

    links = layers_of(tankroute.build(DATA / "osm" / name, population=CENSUS)).tables.links
    links = links[is_class(links, "primary", "secondary") & (links["population_source"] == FROM_FILE)]
    passages = (links[["source_site", "target_site"]] >= 0).sum(axis=1) / 2
    per_km = passages.groupby(links["zone"]).sum() / links.groupby("zone")["length_km"].sum()
    print("  junctions per km of main road:", {ZONES[zone]: round(value, 1) for zone, value in per_km.items()})
