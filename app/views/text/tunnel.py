"""A tunnel study as text, in the order of the CETU guide, and a ranking of tunnels.

The `facts` of a study are what `TunnelResult.to_dict` returns.
"""

from collections import Counter
from typing import Any

import pandas as pd

from tankroute.data.core.errors import count, listing
from tankroute.data.inputs.tunnel_study import JUDGED, NO_SCENARIO
from tankroute.models.tunnel import cetu
from tankroute.routing.studies.tunnel.ranking import TunnelRanking
from tankroute.views import formatting
from tankroute.views.formatting import Grid
from tankroute.views.text.tunnel_reasons import NONE_STANDS_OUT

Facts = dict[str, Any]

_PHASE_1_VERDICTS = {
    "above": "above the threshold of {}, so the categories have to be compared",
    "near": "under the threshold of {}, but a sensitivity run passes it, so the categories should be compared",
    "below": "under the threshold of {} in every run, so the tunnel need not decide what its road may carry",
}
# The figures that help the user to judge a criterion, with their labels.
_EVIDENCE = {
    "cost": {"diverted": "Vehicles diverted", "extra_km": "Extra km", "extra_hours": "Extra hours"},
    "vulnerability": {
        "people_within_500_m": "People within 500 m, mean trip",
        "water_protection_km": "Km on water protection roads",
    },
}
_VERDICT_MARKS = {cetu.SIGNIFICANT: " !", cetu.UNDETERMINED: " ?"}


def summary(facts: Facts) -> str:
    """Lay out the verdict and the tables of both phases."""
    parts: list[str | Grid] = [f"{subject(facts)} {phase_1_finding(facts)}", verdict(facts), phase_1_table(facts)]
    if not facts["no_alternative"]:
        parts += [itinerary_table(facts), *shipment_notes(facts), category_table(facts)]
        if pairs := pair_tables(facts):
            parts += [*pairs.values(), pair_legend(facts), advantage_table(facts)]
        parts += period_notes(facts)
    texts = [formatting.paragraph(part) if isinstance(part, str) else str(part) for part in parts]
    return "\n\n".join([*texts, formatting.footer(facts["assumed"], facts["credit"])])


def subject(facts: Facts) -> str:
    """Say which tunnel is studied, and with how many vehicles."""
    per_day = sum(flow["per_day"] for flow in facts["goods"])
    name = facts["name"] or "The tunnel"
    return f"{name}, {facts['tunnel_m']:,.0f} m, with {per_day:,.3g} vehicles of dangerous goods a day."


def phase_1_finding(facts: Facts) -> str:
    """Say how the intrinsic risk compares with the threshold."""
    phase_1, risk = facts["phase_1"], facts["intrinsic_risk"]
    model = "by the open model, so only indicative" if facts["model"] == "open" else "as imported"
    rarity = f", or one death in {formatting.years(risk)} years on average" if 0 < risk < 1 else ""
    finding = _PHASE_1_VERDICTS[phase_1["verdict"]].format(formatting.frequency(phase_1["threshold"]))
    return f"Its intrinsic risk is {formatting.frequency(risk)} deaths a year{rarity} ({model}): {finding}."


def choice(facts: Facts) -> str:
    """Name the recommended category, or say why there is none."""
    if not facts["recommended"]:
        return next(reason for reason in facts["reasons"] if reason.startswith(NONE_STANDS_OUT))
    why = ", since there is no way round" if facts["no_alternative"] else ""
    return f"Recommended: category {facts['recommended']}{why}."


def verdict(facts: Facts) -> str:
    """Give the choice with all its reasons."""
    sentences = []
    if facts["phase_1"]["verdict"] == "below" and not facts["no_alternative"]:
        sentences.append("Phase 2 is shown for information only.")
    if facts["recommended"]:
        sentences.append(choice(facts))
    sentences += facts["reasons"]
    if facts["sign"]:
        sentences.append(f"Sign {facts['sign']} for the goods that it bars.")
    return " ".join(sentences)


def phase_1_table(facts: Facts) -> Grid:
    """Return the intrinsic risk in each run."""
    runs = {"base": facts["intrinsic_risk"], **facts["phase_1"]["runs"]}
    rows = [[name.capitalize(), formatting.frequency(risk)] for name, risk in runs.items()]
    return Grid(["Phase 1", "Deaths a year"], rows)


def itinerary_table(facts: Facts) -> Grid:
    """Return the itineraries, with the share of each code's barred goods that an alternative takes."""
    rows = []
    for itinerary in facts["itineraries"]:
        name = itinerary["name"]
        takes = []
        if not facts["shipments"]:  # those take their own routes
            takes = [f"{code} {shares[name]:.0%}" for code, shares in facts["diversion"].items() if name in shares]
        rows.append(
            [
                name,
                listing(itinerary["roads"], 3),
                ", ".join(takes),
                f"{itinerary['length_km']:,.2f}",
                f"{itinerary['tunnel_km']:,.2f}",
                f"{itinerary['time_min']:,.1f}",
            ]
        )
    return Grid(["Itinerary", "Roads", "Takes, by code", "Mean km", "In tunnels", "min"], rows, left=3)


def shipment_notes(facts: Facts) -> list[str]:
    """Say what becomes of the shipments, if there are any."""
    if not facts["shipments"]:
        return []
    statuses = Counter(shipment["status"] for shipment in facts["shipments"])
    tally = listing(f"{number} {status}" for status, number in statuses.items())
    return [f"Each shipment takes its own routes. If the tunnel is barred: {tally}."]


def possible_categories(facts: Facts) -> list[str]:
    """Name the categories that would strand no goods."""
    return [name for name, category in facts["categories"].items() if category["possible"]]


def category_table(facts: Facts) -> Grid:
    """Return each possible category's figures."""
    rows = [row for rows in rows_by_criterion(facts).values() for row in rows]
    return Grid(["Phase 2, a year", *possible_categories(facts)], rows)


def rows_by_criterion(facts: Facts) -> dict[str, list[list[str]]]:
    """Return the rows of figures that bear on each criterion. A row has a label, and a cell for each category."""
    columns = [facts["categories"][name] for name in possible_categories(facts)]
    rows = {
        "type_m": _type_m_rows(columns),
        "type_c": [_deaths_row("Type C deaths (other accidents)", [column["em_c"] for column in columns])],
    }
    for criterion, labels in _EVIDENCE.items():
        rows[criterion] = [[label, *(_signed(column[key]) for column in columns)] for key, label in labels.items()]
    return rows


def _type_m_rows(columns: list[Facts]) -> list[list[str]]:
    """Return the deaths from releases in all, and then by kind of goods, by period and by sensitivity run."""
    first = columns[0]
    rows = [_deaths_row("Type M deaths (releases)", [column["em_m"] for column in columns])]
    for kind in first["goods"]:
        if kind != NO_SCENARIO:
            label = kind.replace("_", " ")
            rows.append(_deaths_row(f"  {label}", [column["goods"][kind]["em_m"] for column in columns]))
    if len(first["periods"]) > 1:
        for period in first["periods"]:
            rows.append(_deaths_row(f"  Period: {period}", [column["periods"][period] for column in columns]))
    for run in first["runs"]:
        rows.append(_deaths_row(f"  Run: {run}", [column["runs"][run] for column in columns]))
    return rows


def _deaths_row(label: str, deaths: list[float]) -> list[str]:
    return [label, *map(formatting.frequency, deaths)]


def _signed(value: float) -> str:
    sign = "-" if value < 0 else ""
    return sign + formatting.rounded(abs(value))


def pair_tables(facts: Facts) -> dict[str, Grid]:
    """Return a table that compares each pair of categories, for each criterion that has a gap."""
    names = possible_categories(facts)
    tables = {}
    for criterion, title in cetu.CRITERIA.items():
        cells = {
            tuple(sorted((gap["better"], gap["worse"]))): _pair_cell(gap)
            for gap in facts["gaps"]
            if gap["criterion"] == criterion
        }
        if cells:
            rows = [[row, *(cells.get((row, column), "") for column in names[1:])] for row in names[:-1]]
            tables[criterion] = Grid([title[0].upper() + title[1:], *names[1:]], rows)
    return tables


def _pair_cell(gap: Facts) -> str:
    """Name the better category of a pair, with the ratio of their deaths and a mark for the verdict."""
    if gap["ratio"] == 1:
        return "same"
    if gap["criterion"] in JUDGED:
        ratio = ""
    elif gap["ratio"] is None:
        ratio = " ∞"
    else:
        ratio = f" ×{gap['ratio']:,.1f}"
    return f"{gap['better']}{ratio}{_VERDICT_MARKS.get(gap['verdict'], '')}"


def pair_legend(facts: Facts) -> str:
    """Explain the tables of pairs."""
    rule = facts["type_c_rule"]
    return (
        "Each cell names the better of its pair, and by how much: ! is significant and ? undetermined. A type C gap is "
        f"significant from ×{rule['ratio']:g} and {rule['difference']:g} deaths a year."
    )


def advantage_table(facts: Facts) -> Grid:
    """Return the categories that each is significantly, or maybe, better than by each criterion."""
    rows = [
        [category, *(_beaten_by(category, criterion, facts["gaps"]) for criterion in cetu.CRITERIA)]
        for category in possible_categories(facts)
    ]
    return Grid(["Better than", *cetu.CRITERIA.values()], rows, left=5)


def _beaten_by(category: str, criterion: str, gaps: list[Facts]) -> str:
    beaten = []
    for gap in gaps:
        if gap["criterion"] == criterion and gap["better"] == category:
            if gap["verdict"] == cetu.SIGNIFICANT:
                beaten.append(gap["worse"])
            elif gap["verdict"] == cetu.UNDETERMINED:
                beaten.append(f"{gap['worse']}?")
    return listing(beaten) or "-"


def period_notes(facts: Facts) -> list[str]:
    """Say what a category for each period would give, if the study has periods."""
    mix = facts["time_dependent"]
    if not mix:
        return []
    plan = ", ".join(f"{category} in {period}" for period, category in mix["categories"].items())
    sentences = (
        f"By period, the fewest type M deaths come with {plan}: {formatting.frequency(mix['em_m'])} a year. "
        f"Against {mix['against']} at all times the gap is {mix['verdict']}."
    )
    return [sentences]


def ranking_summary(ranking: TunnelRanking) -> str:
    """Lay out the tunnels of a network, the riskiest first."""
    rows = [
        [
            tunnel.name,
            "" if pd.isna(tunnel.way) else str(tunnel.way),
            f"{tunnel.length_m:,.0f}",
            f"{tunnel.goods_per_day:.3g}",
            formatting.frequency(tunnel.intrinsic_risk),
            tunnel.verdict,
        ]
        for tunnel in ranking.rows.itertuples()
    ]
    tunnels = count(len(rows), "tunnel")
    opening = f"{tunnels} over {ranking.over_m:g} m on {ranking.source}, by indicative intrinsic risk."
    parts = [formatting.paragraph(opening)]
    if rows:
        header = ["Tunnel", "Way", "m", "Goods a day", "Deaths a year", "Threshold"]
        parts.append(formatting.table(header, rows, left=2))
    parts.append(formatting.footer(ranking.assumed, ranking.credit))
    return "\n\n".join(parts)
