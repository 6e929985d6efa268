"""Compare the map's population estimate with the census, and count junctions per km. Needs ../shared/data."""

import numpy as np

import tankroute
from measure import CENSUS, DATA
from tankroute.api.network import layers_of
from tankroute.data.core.geometry import nearest
from tankroute.data.network.tables import FROM_FILE, ZONES, is_class

MAPS = ("rhein-neckar.osm.pbf", "heidelberg.osm.pbf", "liechtenstein.osm.pbf", "lyngby.osm.gz", "zuerich-hb.osm.pbf")


def segments(network):
    """Return the middle, the kilometres and the zone of every straight segment of a network."""
    link, point = network.segments()
    km = (network.links["length_km"] / (network.links["points"] - 1)).to_numpy()[link]
    return (network.points[point] + network.points[point + 1]) / 2, km, network.links["zone"].to_numpy()[link]


for name in MAPS:
    estimated = layers_of(tankroute.load(DATA / "osm" / name)).tables
    counted = layers_of(tankroute.build(DATA / "osm" / name, population=CENSUS)).tables
    (middles, km, zone), (others, _, census_zone) = segments(estimated), segments(counted)
    error = np.sign(zone - census_zone[nearest(middles, others)[1]])
    low, same, high = np.bincount(error + 1, km, 3) / km.sum()
    print(f"{name}: zone as with the census on {same:.0%} of the length, higher on {high:.0%}, lower on {low:.0%}")

    links = counted.links
    links = links[is_class(links, "primary", "secondary") & (links["population_source"] == FROM_FILE)]
    passages = (links[["source_site", "target_site"]] >= 0).sum(axis=1) / 2
    per_km = passages.groupby(links["zone"]).sum() / links.groupby("zone")["length_km"].sum()
    print("  junctions per km of main road:", {ZONES[zone]: round(value, 1) for zone, value in per_km.items()})
