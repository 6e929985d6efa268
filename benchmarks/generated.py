"""Seeded inputs for the benchmarks."""

import numpy as np
import osmium
import pandas as pd
from osmium.osm import mutable

_ID_STEP, _ROADS_BETWEEN = 20_000_000_000, 5


def write_copies(source, path, rows=2, columns=5, seed=0):
    """Write copies of an extract side by side, each shifted at random, and joined by roads."""
    random = np.random.default_rng(seed)
    places = {n.id: (n.lon, n.lat) for n in osmium.FileProcessor(source, osmium.osm.NODE)}
    ways = osmium.FileProcessor(source, osmium.osm.WAY)
    main = [way.nodes[0].ref for way in ways if way.tags.get("highway") == "primary" and way.nodes[0].ref in places]
    span, tiles = np.ptp(np.quantile([*places.values()], [0.001, 0.999], axis=0), axis=0), range(rows * columns)
    shifts = [(span * (divmod(tile, rows) + random.uniform(0, 0.05, 2))).tolist() for tile in tiles]

    with osmium.SimpleWriter(str(path)) as writer:
        for tile, (east, north) in enumerate(shifts):
            for node in osmium.FileProcessor(source, osmium.osm.NODE):
                writer.add_node(
                    node.replace(id=node.id + tile * _ID_STEP, location=(node.lon + east, node.lat + north))
                )
        for tile in tiles:
            for way in osmium.FileProcessor(source, osmium.osm.WAY):
                writer.add_way(
                    way.replace(id=way.id + tile * _ID_STEP, nodes=[n.ref + tile * _ID_STEP for n in way.nodes])
                )
        number = len(tiles) * _ID_STEP
        for axis, step in ((0, rows), (1, 1)):
            ends = sorted(main, key=lambda node: places[node][axis])
            for tile in (each for each in tiles if each + step in tiles and (axis == 0 or (each + 1) % rows)):
                for a, b in random.integers(len(ends) // 10, size=(_ROADS_BETWEEN, 2)).tolist():
                    nodes = [ends[-1 - a] + tile * _ID_STEP, ends[b] + (tile + step) * _ID_STEP]
                    writer.add_way(mutable.Way(id=(number := number + 1), nodes=nodes, tags={"highway": "primary"}))
        for tile in tiles:
            for relation in osmium.FileProcessor(source, osmium.osm.RELATION):
                members = [(each.type, each.ref + tile * _ID_STEP, each.role) for each in relation.members]
                writer.add_relation(relation.replace(id=relation.id + tile * _ID_STEP, members=members))


def write_trips(network, path, size, seed=0):
    """Write shipments between any points of a network's roads."""
    points = network.to_geodataframe().get_coordinates().to_numpy()[:, ::-1]
    ends = points[np.random.default_rng(seed).choice(len(points), (size, 2))].reshape(-1, 4)
    pd.DataFrame(ends, columns=["from_lat", "from_lon", "to_lat", "to_lon"]).to_csv(path, index=False)
