"""Weigh time against risk for one load, and write the chosen route for the office and for the driver."""

import tankroute

network = tankroute.load("jutland")
trip = (network, "Padborg", "Struer", "ammonia")

for route in tankroute.trade_off(*trip).routes:
    print(f"{route.time_min:.0f} min, {route.deaths:.2e} expected deaths a trip")

chosen = tankroute.route(*trip, max_detour="15%", trips=100)
for name in ("route.html", "route.gpx", "route.txt"):
    chosen.save(name)
print(chosen.summary(), *chosen.warnings, sep="\n")
