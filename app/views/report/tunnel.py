"""The report of a tunnel study, in the steps of the CETU guide."""

from typing import Any

import numpy as np

from tankroute.data.core.arrays import Floats
from tankroute.models.goods.adr import CATEGORIES
from tankroute.models.tunnel import cetu
from tankroute.models.tunnel.comparison import by_section
from tankroute.results.tunnel import TunnelResult
from tankroute.views import formatting
from tankroute.views.report import charts
from tankroute.views.report.background import Surroundings
from tankroute.views.report.content import (
    COLOURS,
    DASHES,
    RISK_COLOURS,
    Details,
    Marks,
    Plot,
    Report,
    Section,
    Switch,
    Table,
    cell,
    classes,
    figure,
)
from tankroute.views.text import tunnel as tunnel_text

Blocks = list[str | Table | Plot]
_FIELDS = [
    *("Itinerary", "Stretch", "Traffic", "Surroundings", "Accidents a passage", "× share with a severe release"),
    *("= severe releases a passage", "× mean deaths in one", "= type M deaths a passage"),
]


def _sections(result: TunnelResult, number: int) -> tuple[Details, Floats]:
    """Return the details of an itinerary's sections, and their type M deaths for a passage of the mean load."""
    found, itinerary = result._found, result._study.itineraries[number]
    rows, chain = [], by_section(found.study, itinerary, found.roads[number], found.type_m.model)
    for each, (accidents, severe, deaths) in zip(itinerary.sections, chain.tolist(), strict=True):
        title = (
            "The tunnel"
            if each.studied
            else "Another tunnel"
            if each.tunnel
            else each.road.replace("_", " ").capitalize()
        )
        steps = [
            f"{severe / accidents:.3g}" if accidents else "",
            figure(severe),
            f"{deaths / severe:.3g}" if severe else "",
        ]
        rows.append(
            [
                title,
                itinerary.name,
                f"{1000 * each.length_km:,.0f} m{', in a water protection area' * each.water_protection}",
                f"{each.aadt:,.0f} vehicles a day",
                f"{formatting.rounded(each.density)} people per km²{' at the portals' * each.tunnel}",
                figure(accidents),
                *([*steps, figure(deaths)] if severe >= 0 else ["", "", "", "imported for the whole itinerary only"]),
            ]
        )
    return Details(_FIELDS, rows), chain[:, 2]


def _explore(result: TunnelResult) -> list[Plot]:
    study, drawn = result._study, result._drawn
    listed = [number for number, each in enumerate(study.itineraries) if each.listed]
    parts = {number: _sections(result, number) for number in listed}
    km = {number: np.array([each.length_km for each in study.itineraries[number].sections]) for number in listed}
    along = Plot("Risk along each itinerary", axes=("Kilometres", "Type M deaths so far, a passage"))
    along.note = "For the mean load of dangerous goods. From a map, the first direction is shown."
    for number, (details, deaths) in parts.items():
        colour, dash, name = (
            COLOURS[number % len(COLOURS)],
            DASHES[number % len(DASHES)],
            study.itineraries[number].name,
        )
        # A map's sections come one direction after the other; a file's count by their share.
        one_way = drawn.facts(number)["directions"][0]["length_km"] if drawn else np.inf
        count = int(np.searchsorted(np.cumsum(km[number]) - km[number] / 2, one_way))
        share = 1 if drawn else np.array([[each.share] for each in study.itineraries[number].sections])
        points = np.vstack(
            [[0, 0], (np.column_stack([km[number], np.nan_to_num(deaths)]) * share)[:count].cumsum(axis=0)]
        )
        pieces = [points[i : i + 2] for i in range(count)]
        along.marks += [
            Marks([points], colour, 2.5, (f"i{number}",), dash),
            Marks(pieces, colour, 1, (f"i{number}",), alpha=0, details=details),
        ]
        along.switches.append(Switch(f"i{number}", name.capitalize(), colour, shape="dashed" if dash else "line"))
    x, y = np.max([each.pieces[0][-1] for each in along.marks], axis=0)
    along.limits = (0, 1.02 * x), (0, 1.05 * y)
    if drawn is None or np.isnan(drawn.line(drawn.arcs[0][0])).all():
        return [along] * bool(y)

    arcs = {number: np.concatenate(directions) for number, directions in enumerate(drawn.arcs)}
    lines = {
        number: drawn.layer.network.lines(drawn.layer.rows[each % len(drawn.layer)]) for number, each in arcs.items()
    }
    around = Surroundings(
        "The tunnel and its alternatives",
        drawn.layer.network,
        np.vstack([*(p for each in lines.values() for p in each)]),
    )
    around.bans([drawn.legality], "some dangerous goods")
    levels, scale = classes(np.concatenate([parts[n][1] / km[n] for n in arcs]), "Type M deaths per km and passage")
    for number, level in reversed(
        list(zip(arcs, np.split(levels, np.cumsum([len(km[n]) for n in arcs])[:-1]), strict=True))
    ):
        lengths = drawn.layer.links["length_km"].to_numpy()[arcs[number] % len(drawn.layer)]
        section = np.searchsorted(np.cumsum(km[number]), np.cumsum(lengths) - lengths / 2).clip(max=len(km[number]) - 1)
        key, details = f"i{number}", parts[number][0]
        around.plot.marks.append(Marks(lines[number], COLOURS[number], 9, (key,), details=details, items=section))
        for index, colour in enumerate(RISK_COLOURS):
            chosen = np.flatnonzero(level[section] == index)
            around.plot.marks.append(
                Marks(
                    [lines[number][i] for i in chosen],
                    colour,
                    3.5,
                    (key, "risk"),
                    details=details,
                    items=section[chosen],
                )
            )
    around.plot.switches = [each._replace(shape="line") for each in along.switches[: len(arcs)]]
    around.plot.switches.append(Switch("risk", "Colour by risk", RISK_COLOURS[2]))
    around.plot.scales[:0] = [scale] * bool(y)
    if len(arcs) > 1:
        ends = [drawn.line(each)[[end]] for each in drawn.arcs[0] for end in (0, -1)]
        around.plot.marks.append(Marks(ends, "#00E5FF", 11, ("ends",), marker="square"))
        around.plot.switches.append(Switch("ends", "Decision points", "#00E5FF", shape="area"))
    around.name(study.name, drawn.line(drawn.tunnel.links[:1]).mean(axis=0))
    return [around.finished(), *[along] * bool(y)]


def _situation(result: TunnelResult, facts: dict[str, Any]) -> Blocks:
    goods = [
        [
            each["kind"].replace("_", " "),
            ", ".join(c for c in CATEGORIES if cetu.bars(c, each["code"])) or "none",
            f"{each['per_day']:,.3g}",
        ]
        for each in facts["goods"]
    ]
    road = result._found.roads[0]
    tubes = [vars(tube) for row, tube in road.tubes.items() if road.studied[row]] * (facts["model"] == "open")
    tubes = [each for number, each in enumerate(tubes) if each not in tubes[:number]]
    design = [[key.replace("_", " "), *(cell(each[key]) for each in tubes)] for key in (tubes[0] if tubes else ())]
    return [
        Table("Itineraries between the decision points", tunnel_text.itineraries(facts)),
        *tunnel_text.own_routes(facts),
        Table("Dangerous goods", formatting.Grid(["Kind", "Barred by category", "Vehicles a day"], goods, 2)),
        Table("The tunnel's design, as used", formatting.Grid(["", *["Tube"] * len(tubes)], design)),
    ]


def _criteria(facts: dict[str, Any]) -> list[Section]:
    figures, pairs = tunnel_text.categories(facts), tunnel_text.pairs(facts)
    split = next(i for i, row in enumerate(figures.rows) if row[0].startswith("Type C"))
    rows = {"type_m": figures.rows[:split], "type_c": figures.rows[split : split + 1]}
    rows |= {"vulnerability": figures.rows[split + 4 :], "cost": figures.rows[split + 1 : split + 4]}
    titles = {
        "type_m": "1. Deaths from releases (type M), as Tableau 5.6",
        "type_c": "2. Deaths from other accidents (type C), as Tableau 5.7",
        "vulnerability": "3. Vulnerability of the itineraries, as Tableau 5.8",
        "cost": "4. Cost, as Tableau 5.9",
    }
    blocks: Blocks = [tunnel_text.legend(facts)]
    for key, title in titles.items():
        blocks.append(Table(title, figures._replace(header=["A year", *figures.header[1:]], rows=rows[key])))
        blocks += [Table("", pairs[key])] if key in pairs else ["No judgement is given on this criterion."]
        blocks += [
            f"{j['better']} is judged better than {j['worse']}. {j['reason']}"
            for j in facts["judgements"]
            if j["criterion"] == key
        ]
    blocks.append(Table("All criteria, as Tableau 5.10", tunnel_text.wins(facts)))
    return [Section("Phase 2, step 2: the categories by criterion", blocks)]


def report(result: TunnelResult) -> Report:
    """Describe both phases."""
    facts, found, shown = result.to_dict(), result._found, result.recommended or "A"
    label = "N or more deaths from a release, a year"
    curves = charts.curves("By category", {f"Category {name}": found.outcomes(name) for name in found.possible}, label)
    kinds = {kind.replace("_", " "): found.outcomes(shown, kind) for kind in found.by_kind(shown)}
    curves += charts.curves(f"By goods, in category {shown}", kinds, label)
    for plot in curves[:1]:
        plot.note = "The guide has no acceptance line: it compares expected deaths, the area under each curve."
    convoy = ", ".join(f"{key.replace('_', ' ')} {value:g}" for key, value in result._study.convoy.items())
    measures: Blocks = [
        *tunnel_text.periods(facts),
        *[f"Escorted convoys are in the figures: {convoy}."] * bool(convoy),
    ]
    none = "No measure is studied. The tunnel's design, convoys and periods can be set with --settings."
    return Report(
        f"ADR category of {facts['name'] or 'the tunnel'}",
        [*tunnel_text.opening(facts), tunnel_text.choice(facts)],
        [
            Section("How often large accidents happen", [*curves]),
            Section(
                "Phase 1: the tunnel's intrinsic risk",
                [tunnel_text.opening(facts)[1], Table("", tunnel_text.phase_1(facts))],
            ),
            Section("Phase 2, step 1: the situation", _situation(result, facts)),
            *(_criteria(facts) if len(found.possible) > 1 else []),
            Section("The proposed category", [tunnel_text.verdict(facts)]),
            Section("Measures that lower the risk", measures or [none]),
        ],
        _explore(result),
        "The open model has not been compared with DG-QRAM or with accidents." * (facts["model"] == "open"),
        facts["credit"],
    )
