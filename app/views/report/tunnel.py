"""The report of a tunnel study, in the steps of the CETU guide."""

from tankroute.models.goods.adr import CATEGORIES
from tankroute.models.tunnel import cetu
from tankroute.routing.studies.tunnel.findings import TunnelFindings
from tankroute.views.formatting import Grid
from tankroute.views.report import charts
from tankroute.views.report.content import Plot, Report, Section, Table, cell
from tankroute.views.report.tunnel_map import map_and_profile
from tankroute.views.text import tunnel as tunnel_text
from tankroute.views.text.tunnel import Facts

Blocks = list[str | Table | Plot]

_CRITERION_TITLES = {
    "type_m": "1. Deaths from releases (type M), as Tableau 5.6",
    "type_c": "2. Deaths from other accidents (type C), as Tableau 5.7",
    "vulnerability": "3. Vulnerability of the itineraries, as Tableau 5.8",
    "cost": "4. Cost, as Tableau 5.9",
}


def report(findings: TunnelFindings, facts: Facts) -> Report:
    """Describe both phases of a study. `facts` is the same study as `TunnelResult.to_dict` returns it."""
    phase_1_finding = tunnel_text.phase_1_finding(facts)
    sections = [
        Section("How often large accidents happen", _fn_charts(findings)),
        Section("Phase 1: the tunnel's intrinsic risk", [phase_1_finding, Table("", tunnel_text.phase_1_table(facts))]),
        Section("Phase 2, step 1: the situation", _situation(findings, facts)),
    ]
    if len(findings.comparison.possible) > 1:
        sections.append(Section("Phase 2, step 2: the categories by criterion", _criteria(facts)))
    sections.append(Section("The proposed category", [tunnel_text.verdict(facts)]))
    sections.append(Section("Measures that lower the risk", _measures(findings, facts)))
    return Report(
        title=f"ADR category of {facts['name'] or 'the tunnel'}",
        answer=[tunnel_text.subject(facts), phase_1_finding, tunnel_text.choice(facts)],
        sections=sections,
        explore=map_and_profile(findings),
        caveat="The open model has not been compared with DG-QRAM or with accidents." if findings.by_open_model else "",
        credit=facts["credit"],
    )


def _fn_charts(findings: TunnelFindings) -> Blocks:
    """Return the F/N curves by category and by goods. Imported results have none."""
    comparison = findings.comparison
    shown = findings.recommended or "A"
    by_category = {f"Category {category}": comparison.outcomes(category) for category in comparison.possible}
    by_kind = {kind.replace("_", " "): outcomes for kind, outcomes in findings.outcomes_by_kind(shown).items()}
    label = "N or more deaths from a release, a year"
    plots = charts.curves("By category", by_category, label)
    plots += charts.curves(f"By goods, in category {shown}", by_kind, label)
    if plots:
        plots[0].note = "The guide has no acceptance line: it compares expected deaths, the area under each curve."
    return [*plots]


def _situation(findings: TunnelFindings, facts: Facts) -> Blocks:
    """Describe the itineraries, the goods and the tunnel."""
    goods = []
    for flow in findings.study.flows:
        barred_by = [category for category in CATEGORIES if cetu.bars(category, flow.code)]
        goods.append([flow.kind.replace("_", " "), ", ".join(barred_by) or "none", f"{flow.per_day:,.3g}"])
    return [
        Table("Itineraries between the decision points", tunnel_text.itinerary_table(facts)),
        *tunnel_text.shipment_notes(facts),
        Table("Dangerous goods", Grid(["Kind", "Barred by category", "Vehicles a day"], goods, left=2)),
        Table("The tunnel's design, as used", _design_table(findings)),
    ]


def _design_table(findings: TunnelFindings) -> Grid:
    """Return a column for each distinct design among the studied tubes. Imported results use none."""
    through = findings.comparison.roads[0]
    designs = []
    if findings.by_open_model:
        for section, tube in through.tubes.items():
            if through.studied[section] and vars(tube) not in designs:
                designs.append(vars(tube))
    rows = []
    if designs:
        rows = [[key.replace("_", " "), *(cell(design[key]) for design in designs)] for key in designs[0]]
    return Grid(["", *["Tube"] * len(designs)], rows)


def _criteria(facts: Facts) -> Blocks:
    """Give each criterion's figures, its table of pairs and the user's judgements, and then all criteria together."""
    header = ["A year", *tunnel_text.possible_categories(facts)]
    rows = tunnel_text.rows_by_criterion(facts)
    pairs = tunnel_text.pair_tables(facts)
    blocks: Blocks = [tunnel_text.pair_legend(facts)]
    for criterion, title in _CRITERION_TITLES.items():
        blocks.append(Table(title, Grid(header, rows[criterion])))
        if criterion in pairs:
            blocks.append(Table("", pairs[criterion]))
        else:
            blocks.append("No judgement is given on this criterion.")
        blocks += [
            f"{judgement['better']} is judged better than {judgement['worse']}. {judgement['reason']}"
            for judgement in facts["judgements"]
            if judgement["criterion"] == criterion
        ]
    blocks.append(Table("All criteria, as Tableau 5.10", tunnel_text.advantage_table(facts)))
    return blocks


def _measures(findings: TunnelFindings, facts: Facts) -> Blocks:
    """Describe the periods and convoys that are studied."""
    blocks: Blocks = [*tunnel_text.period_notes(facts)]
    if convoy := findings.study.convoy:
        factors = ", ".join(f"{key.replace('_', ' ')} {value:g}" for key, value in convoy.items())
        blocks.append(f"Escorted convoys are in the figures: {factors}.")
    return blocks or ["No measure is studied. The tunnel's design, convoys and periods can be set with --settings."]
