"""Compare a tunnel's categories, first with defaults and then with its own design and counted goods."""

from pathlib import Path

import tankroute

here, network = Path(__file__).parent, tankroute.load("jutland")

first = tankroute.tunnel(network, "Limfjord")
own = tankroute.tunnel(network, "Limfjord", settings=here / "tunnel-settings.toml", counts=here / "counts.csv")
for name, study in (("Defaults", first), ("Own data", own)):
    print(f"{name}: {study.intrinsic_risk:.1e} deaths a year in the tunnel; category {study.recommended or 'open'}")

own.save("tunnel.html")
print(*own.warnings, sep="\n")
