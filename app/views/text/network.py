"""A network's counts as text."""

from tankroute.data.core.errors import listing
from tankroute.data.network.contents import NetworkCounts
from tankroute.views import formatting


def summary(source: str, counts: NetworkCounts, credit: str) -> str:
    """Lay out what a network holds, what its build left out, and whose data it rests on."""
    rows = [
        ("Road, km", f"{counts.road_km:,.1f}"),
        ("Rail, km", f"{counts.rail_km:,.1f}"),
        ("Tunnel, km", f"{counts.tunnel_km:,.1f}"),
    ]
    if counts.ferry_km:
        rows.append(("Ferry, km", f"{counts.ferry_km:,.1f}"))
    rows += [
        ("Links", f"{counts.links:,}"),
        ("Junctions", f"{counts.junctions:,}"),
        ("Stations", f"{counts.stations:,}"),
        ("Places", f"{counts.places:,}"),
    ]
    rows += [(f"{zone.capitalize()}, km", f"{km:,.1f}") for zone, km in counts.zone_km.items()]

    parts = [formatting.table((source, ""), rows)]
    if counts.left_out:
        left_out = listing((f"{what} ({number:,})" for what, number in counts.left_out.items()), 10)
        parts.append(formatting.paragraph(f"Left out (--json lists all): {left_out}."))
    if credit_lines := formatting.paragraph(credit):
        parts.append(credit_lines)
    return "\n\n".join(parts)
