import numpy as np
import pytest

import tankroute
from helpers import PRIMARY, at, best, osm, raster, write

LOCAL = "+proj=laea +lat_0=50 +lon_0=8 +datum=WGS84"


def on_a_map(density, **options):
    people = raster(np.full((4, 4), density), -1000, 2000, 1000, LOCAL)
    network = tankroute.build(osm({1: (0, 0), 2: (1, 0)}, {1: ([1, 2], PRIMARY)}), population=people)
    return best(network, at(0), at(1), "ammonia", **options)


def in_a_table(column, cell, **options):
    path = write("links.csv", f"from,to,length_km,road_class,{column}\nA,B,1,primary,{cell}\n")
    return best(path, "A", "B", "ammonia", **options)


def per_accident(route):
    return route.deaths / route.accident


@pytest.mark.parametrize(("under", "over"), [(99, 100), (990, 1000)])
def test_an_accident_kills_about_as_many_on_both_sides_of_a_zones_limit(under, over):
    assert 1 < per_accident(on_a_map(over)) / per_accident(on_a_map(under)) < 1.03


def test_the_release_chance_is_halfway_at_the_urban_limit():
    route = on_a_map(1000)
    assert route.release / route.accident == pytest.approx((0.02 + 0.01) / 2, rel=1e-3)


@pytest.mark.parametrize(("density", "zone"), [(99, "rural"), (100, "semi-urban"), (9000, "urban")])
def test_zones_and_a_tables_own_density_give_the_papers_classes(density, zone):
    papers = per_accident(in_a_table("zone", zone))
    assert per_accident(on_a_map(density, zones=True)) == pytest.approx(papers)
    assert per_accident(in_a_table("density", density)) == pytest.approx(papers)
    smooth = per_accident(on_a_map(density))
    assert smooth != pytest.approx(papers, rel=0.2)
    assert per_accident(in_a_table("density", density, interpolate=True)) == pytest.approx(smooth)


def test_empty_land_keeps_the_rural_figures():
    assert per_accident(on_a_map(1)) == pytest.approx(per_accident(in_a_table("zone", "rural")))
