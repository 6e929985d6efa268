"""See whether closures are advised and what each further one saves, then write a plan and check that it is obeyed."""

from pathlib import Path

import tankroute

network, year = tankroute.load("jutland"), Path(__file__).parent / "year.csv"

facts = tankroute.mandate(network, year).to_dict()
print(facts["advice"]["take"], facts["advice"]["why"])

# With exact=True the plan of least risk is given whether or not it is advised.
for most in (1, 2, 4):
    result = tankroute.mandate(network, year, max_closures=most, time_limit=3, exact=True)
    plan = result.to_dict()["closures"]
    print(f"{plan['closed']}: {plan['saved']:.1%} fewer deaths, gap {plan['gap']:.1%}")

result.save("mandate.html")
result.save_overrides("plan.csv")
obeyed = tankroute.route_shipments(network, year, minimise="time", overrides="plan.csv")
print(obeyed.summary(), *result.warnings, sep="\n")
