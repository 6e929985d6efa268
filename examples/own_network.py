"""Route three goods over a made-up link table, whose tunnel of category C bars two of them."""

from pathlib import Path

import tankroute

here = Path(__file__).parent
network = tankroute.build(here / "links.csv", nodes=here / "nodes.csv")

for goods in ("petrol", "LPG", "chlorine"):
    result = tankroute.route(network, "Depot", "Harbour", goods, tonnes=20, minimise="all")
    for route in result.routes:
        if route.minimise in ("deaths", "time"):
            print(f"{goods}, least {route.minimise}: {route.deaths:.1e} deaths a trip by {route.nodes}")
print(*result.warnings, sep="\n")
