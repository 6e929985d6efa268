"""A tunnel study as text, in the order of the CETU guide."""

from collections import Counter
from typing import Any

from tankroute.data.core.errors import listing
from tankroute.models.tunnel import cetu
from tankroute.views import formatting

_PHASE_1 = {
    "above": "above the threshold of {}, so the categories have to be compared",
    "near": "under the threshold of {}, but a sensitivity run passes it, so the categories should be compared",
    "below": "under the threshold of {} in every run, so the tunnel need not decide what its road may carry",
}
_FIGURES = {
    "diverted": "Vehicles diverted",
    "extra_km": "Extra km",
    "extra_hours": "Extra hours",
    "people_within_500_m": "People within 500 m, mean trip",
    "water_protection_km": "Km on water protection roads",
}


def _number(value: float) -> str:
    return "-" * (value < 0) + formatting.rounded(abs(value))


def opening(study: dict[str, Any]) -> list[str]:
    """Say what is studied, and what phase 1 finds."""
    first, risk = study["phase_1"], study["intrinsic_risk"]
    model = "by the open model, so only indicative" if study["model"] == "open" else "as imported"
    rarity = f", or one death in {formatting.years(risk)} years on average" * (0 < risk < 1)
    return [
        f"{study['name'] or 'The tunnel'}, {study['tunnel_m']:,.0f} m, with "
        f"{sum(each['per_day'] for each in study['goods']):,.3g} vehicles of dangerous goods a day.",
        f"Its intrinsic risk is {formatting.frequency(risk)} deaths a year{rarity} ({model}): "
        f"{_PHASE_1[first['verdict']].format(formatting.frequency(first['threshold']))}.",
    ]


def choice(study: dict[str, Any]) -> str:
    """Name the recommended category, or say why there is none."""
    if study["recommended"]:
        why = ", since there is no way round" * bool(study["no_alternative"])
        return f"Recommended: category {study['recommended']}{why}."
    return next(reason for reason in study["reasons"] if reason.startswith("No category stands out"))


def verdict(study: dict[str, Any]) -> str:
    """Give the choice with all its reasons."""
    below = study["phase_1"]["verdict"] == "below" and not study["no_alternative"]
    parts = ["Phase 2 is shown for information only." * below, choice(study) * bool(study["recommended"])]
    sign = f"Sign {study['sign']} for the goods that it bars." if study["sign"] else ""
    return " ".join(filter(None, [*parts, *study["reasons"], sign]))


def phase_1(study: dict[str, Any]) -> formatting.Grid:
    """Return the intrinsic risk in each run."""
    runs = {"base": study["intrinsic_risk"], **study["phase_1"]["runs"]}
    return formatting.Grid(
        ["Phase 1", "Deaths a year"], [[name.capitalize(), formatting.frequency(x)] for name, x in runs.items()]
    )


def summary(study: dict[str, Any]) -> str:
    """Lay out what `TunnelResult.to_dict` gives."""
    parts: list[str | formatting.Grid] = [" ".join(opening(study)), verdict(study), phase_1(study)]
    if not study["no_alternative"]:
        parts += [itineraries(study), *own_routes(study), categories(study)]
        parts += [*pairs(study).values(), legend(study), wins(study)] if pairs(study) else []
        parts += periods(study)
    shown = (formatting.paragraph(each) if isinstance(each, str) else str(each) for each in parts)
    return "\n\n".join([*shown, formatting.footer(study["assumed"], study["credit"])])


def itineraries(study: dict[str, Any]) -> formatting.Grid:
    """Return the itineraries, with the goods that each takes."""
    rows = []
    for each in study["itineraries"]:
        shares = [f"{code} {own[each['name']]:.0%}" for code, own in study["diversion"].items() if each["name"] in own]
        figures = [f"{each['length_km']:,.2f}", f"{each['tunnel_km']:,.2f}", f"{each['time_min']:,.1f}"]
        rows.append([each["name"], listing(each["roads"], 3), ", ".join(shares) * (not study["shipments"]), *figures])
    return formatting.Grid(["Itinerary", "Roads", "Takes, by code", "Mean km", "In tunnels", "min"], rows, 3)


def own_routes(study: dict[str, Any]) -> list[str]:
    """Say what becomes of the shipments, if there are any."""
    told = listing(
        f"{number} {status}" for status, number in Counter(each["status"] for each in study["shipments"]).items()
    )
    return [f"Each shipment takes its own routes. If the tunnel is barred: {told}."] * bool(told)


def categories(study: dict[str, Any]) -> formatting.Grid:
    """Return each possible category's figures."""
    cases = {name: each for name, each in study["categories"].items() if each["possible"]}
    first = cases["A"]

    def row(label: str, *keys: str) -> list[str]:
        values = list(cases.values())
        for key in keys:
            values = [each[key] for each in values]
        return [label, *map(formatting.frequency if keys[0] not in _FIGURES else _number, values)]

    rows = [row("Type M deaths (releases)", "em_m")]
    rows += [row(f"  {kind}".replace("_", " "), "goods", kind, "em_m") for kind in first["goods"] if kind != "other"]
    rows += [row(f"  Period: {name}", "periods", name) for name in first["periods"] if len(first["periods"]) > 1]
    rows += [row(f"  Run: {name}", "runs", name) for name in first["runs"]]
    rows += [row("Type C deaths (other accidents)", "em_c"), *(row(label, key) for key, label in _FIGURES.items())]
    return formatting.Grid(["Phase 2, a year", *cases], rows)


def _possible(study: dict[str, Any]) -> list[str]:
    return [name for name, each in study["categories"].items() if each["possible"]]


def pairs(study: dict[str, Any]) -> dict[str, formatting.Grid]:
    """Compare each pair of categories, by the criteria that have a gap."""
    names, gaps = _possible(study), study["gaps"]
    cells = {}
    for gap in gaps:
        times = (
            ""
            if gap["criterion"] not in ("type_m", "type_c")
            else " ∞"
            if gap["ratio"] is None
            else f" ×{gap['ratio']:,.1f}"
        )
        mark = {cetu.SIGNIFICANT: " !", cetu.UNDETERMINED: " ?"}.get(gap["verdict"], "")
        cells[gap["criterion"], *sorted((gap["better"], gap["worse"]))] = (
            "same" if gap["ratio"] == 1 else f"{gap['better']}{times}{mark}"
        )
    return {
        key: formatting.Grid(
            [title[0].upper() + title[1:], *names[1:]],
            [[a, *(cells.get((key, a, b), "") for b in names[1:])] for a in names[:-1]],
        )
        for key, title in cetu.CRITERIA.items()
        if any(gap["criterion"] == key for gap in gaps)
    }


def legend(study: dict[str, Any]) -> str:
    """Explain the tables of pairs."""
    rule = study["type_c_rule"]
    return (
        "Each cell names the better of its pair, and by how much: ! is significant and ? undetermined. A type C gap is "
        f"significant from ×{rule['ratio']:g} and {rule['difference']:g} deaths a year."
    )


def wins(study: dict[str, Any]) -> formatting.Grid:
    """Return the categories that each is significantly, or maybe, better than."""
    names, gaps = _possible(study), study["gaps"]
    rows = [
        [name]
        + [
            listing(
                gap["worse"] + "?" * (gap["verdict"] == cetu.UNDETERMINED)
                for gap in gaps
                if (gap["criterion"], gap["better"]) == (key, name) and gap["verdict"] != cetu.NOT_SIGNIFICANT
            )
            or "-"
            for key in cetu.CRITERIA
        ]
        for name in names
    ]
    return formatting.Grid(["Better than", *cetu.CRITERIA.values()], rows, 5)


def periods(study: dict[str, Any]) -> list[str]:
    """Say what a category for each period would give."""
    if not (mix := study["time_dependent"]):
        return []
    plan = ", ".join(f"{category} in {period}" for period, category in mix["categories"].items())
    return [
        (
            f"By period, the fewest type M deaths come with {plan}: {formatting.frequency(mix['em_m'])} a year. "
            "Against "
            f"{mix['against']} at all times the gap is {mix['verdict']}."
        )
    ]
