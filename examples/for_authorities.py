"""See what each further closure saves, then write a plan and check that carriers obey it."""

from pathlib import Path

import tankroute

network, year = tankroute.load("jutland"), Path(__file__).parent / "year.csv"

for most in (1, 2, 4):
    result = tankroute.mandate(network, year, max_closures=most, time_limit=3)
    plan = result.to_dict()["closures"]
    print(f"{plan['closed']}: {plan['saved']:.1%} fewer deaths, gap {plan['gap']:.1%}")

result.save("mandate.html")
result.save_overrides("plan.csv")
obeyed = tankroute.route_shipments(network, year, minimise="time", overrides="plan.csv")
print(obeyed.summary(), *result.warnings, sep="\n")
