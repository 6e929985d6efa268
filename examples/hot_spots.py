"""List the links that carry most of a route's risk, with each step from accident to deaths."""

import tankroute

result = tankroute.route("jutland", "Esbjerg", "Aalborg", "chlorine", minimise="time")
steps = ["name", "site", "zone", "length_km", "accident", "release", "fatal_accident", "deaths"]
print(result.to_frame().nlargest(5, "deaths")[steps].to_string(index=False))
print(*result.warnings, sep="\n")
