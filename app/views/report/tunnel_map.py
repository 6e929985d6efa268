"""The part of a tunnel report that the reader explores: the map, and the profile of the risk along each itinerary."""

from typing import NamedTuple

import numpy as np

from tankroute.data.core.arrays import Floats, Ints
from tankroute.data.inputs.tunnel_study import Section
from tankroute.routing.studies.tunnel.findings import SectionRisk, TunnelFindings
from tankroute.routing.studies.tunnel.study_map import StudyMap
from tankroute.views import formatting
from tankroute.views.report.background import Surroundings
from tankroute.views.report.content import COLOURS, DASHES, RISK_COLOURS, Details, Marks, Plot, Switch, classes, figure

_DECISION_POINT_COLOUR = "#00E5FF"
_FIELDS = [
    "Itinerary",
    "Stretch",
    "Traffic",
    "Surroundings",
    "Accidents a passage",
    "× share with a severe release",
    "= severe releases a passage",
    "× mean deaths in one",
    "= type M deaths a passage",
]


class _ShownItinerary(NamedTuple):
    """A listed itinerary as it is drawn. The arrays and the details have an item for each section."""

    number: int
    name: str
    km: Floats
    share: Floats
    deaths: Floats  # type M, for a passage of the mean load
    details: Details

    @property
    def switch(self) -> str:
        """The key of the box that shows and hides it."""
        return f"i{self.number}"

    @property
    def colour(self) -> str:
        return COLOURS[self.number % len(COLOURS)]


def map_and_profile(findings: TunnelFindings) -> list[Plot]:
    """Return the map if the study has coordinates, and the profile if the deaths are known by section."""
    itineraries = [_shown(findings, number) for number in findings.listed]
    study_map = findings.study_map
    profile = _profile(itineraries, study_map)
    plots = []
    if study_map is not None and study_map.has_coordinates:
        plots.append(_map(findings.study.name, itineraries, study_map, with_scale=profile is not None))
    if profile is not None:
        plots.append(profile)
    return plots


def _shown(findings: TunnelFindings, number: int) -> _ShownItinerary:
    itinerary = findings.study.itineraries[number]
    risks = findings.section_risks(number)
    rows = [_details_row(itinerary.name, *pair) for pair in zip(itinerary.sections, risks, strict=True)]
    return _ShownItinerary(
        number=number,
        name=itinerary.name,
        km=np.array([section.length_km for section in itinerary.sections]),
        share=np.array([section.share for section in itinerary.sections]),
        deaths=np.array([risk.deaths for risk in risks]),
        details=Details(_FIELDS, rows),
    )


def _details_row(itinerary_name: str, section: Section, risk: SectionRisk) -> list[str]:
    """Return a section's title, and its value for each of the fields."""
    if section.studied:
        title = "The tunnel"
    elif section.tunnel:
        title = "Another tunnel"
    else:
        title = section.road.replace("_", " ").capitalize()
    stretch = f"{1000 * section.length_km:,.0f} m"
    if section.water_protection:
        stretch += ", in a water protection area"
    people = f"{formatting.rounded(section.density)} people per km²"
    if section.tunnel:
        people += " at the portals"
    row = [title, itinerary_name, stretch, f"{section.aadt:,.0f} vehicles a day", people, figure(risk.accidents)]
    if not risk.is_modelled:
        return [*row, "", "", "", "imported for the whole itinerary only"]
    return [
        *row,
        _factor(risk.severe_share),
        figure(risk.severe_releases),
        _factor(risk.deaths_per_release),
        figure(risk.deaths),
    ]


def _factor(value: float | None) -> str:
    return "" if value is None else f"{value:.3g}"


def _profile(itineraries: list[_ShownItinerary], study_map: StudyMap | None) -> Plot | None:
    """Draw the deaths so far against the distance, or return None if no section has any."""
    plot = Plot("Risk along each itinerary", axes=("Kilometres", "Type M deaths so far, a passage"))
    plot.note = "For the mean load of dangerous goods. From a map, the first direction is shown."
    ends = []
    for itinerary in itineraries:
        points = _profile_points(itinerary, study_map)
        ends.append(points[-1])
        switches = (itinerary.switch,)
        dash = DASHES[itinerary.number % len(DASHES)]
        plot.marks.append(Marks([points], itinerary.colour, width=2.5, switches=switches, dash=dash))
        # An unseen piece for each section gives its details when the reader points at it.
        pieces = [points[start : start + 2] for start in range(len(points) - 1)]
        plot.marks.append(
            Marks(pieces, itinerary.colour, width=1, switches=switches, alpha=0, details=itinerary.details)
        )
        shape = "dashed" if dash else "line"
        plot.switches.append(Switch(itinerary.switch, itinerary.name.capitalize(), itinerary.colour, shape=shape))
    most_km, most_deaths = np.max(ends, axis=0)
    plot.limits = (0, 1.02 * most_km), (0, 1.05 * most_deaths)
    return plot if most_deaths else None


def _profile_points(itinerary: _ShownItinerary, study_map: StudyMap | None) -> Floats:
    """Return the distance and the deaths so far, at the start and at the end of each section."""
    steps = np.column_stack([itinerary.km, np.nan_to_num(itinerary.deaths)])
    if study_map is None:
        # A file does not say which direction a section is for, so each counts by its share.
        steps = steps * itinerary.share[:, None]
    else:
        # A map's sections come one direction after the other.
        first_direction_km = study_map.lengths_km(study_map.arcs[itinerary.number][0]).sum()
        steps = steps[: np.searchsorted(_midpoints(itinerary.km), first_direction_km)]
    return np.vstack([[0, 0], steps.cumsum(axis=0)])


def _midpoints(km: Floats) -> Floats:
    """Return the distance from the start to the middle of each of some successive lengths."""
    return np.cumsum(km) - km / 2


def _map(name: str, itineraries: list[_ShownItinerary], study_map: StudyMap, *, with_scale: bool) -> Plot:
    """Draw the itineraries, coloured by their risk per km, with the decision points and the bans around them."""
    layer = study_map.layer
    arcs = [np.concatenate(directions) for directions in study_map.arcs]
    lines = [layer.network.lines(layer.rows[both_ways % len(layer)]) for both_ways in arcs]
    points = np.vstack([line for itinerary_lines in lines for line in itinerary_lines])
    surroundings = Surroundings("The tunnel and its alternatives", layer.network, points)
    surroundings.bans([study_map.legality], "some dangerous goods")
    plot = surroundings.plot

    deaths_per_km = np.concatenate([itinerary.deaths / itinerary.km for itinerary in itineraries])
    all_levels, scale = classes(deaths_per_km, "Type M deaths per km and passage")
    levels = np.split(all_levels, np.cumsum([len(itinerary.km) for itinerary in itineraries])[:-1])
    # The tunnel's itinerary is drawn last, so that it lies on top.
    for itinerary in reversed(itineraries):
        number = itinerary.number
        plot.marks += _itinerary_marks(itinerary, lines[number], study_map.lengths_km(arcs[number]), levels[number])

    plot.switches = [
        Switch(itinerary.switch, itinerary.name.capitalize(), itinerary.colour) for itinerary in itineraries
    ]
    plot.switches.append(Switch("risk", "Colour by risk", RISK_COLOURS[2]))
    if with_scale:
        plot.scales.insert(0, scale)
    if len(itineraries) > 1:
        ends = [study_map.line(direction)[[end]] for direction in study_map.arcs[0] for end in (0, -1)]
        plot.marks.append(Marks(ends, _DECISION_POINT_COLOUR, width=11, switches=("ends",), marker="square"))
        plot.switches.append(Switch("ends", "Decision points", _DECISION_POINT_COLOUR, shape="area"))
    surroundings.name(name, study_map.line(study_map.tunnel.links[:1]).mean(axis=0))
    return surroundings.finished()


def _itinerary_marks(itinerary: _ShownItinerary, lines: list[Floats], line_km: Floats, levels: Ints) -> list[Marks]:
    """Return a wide line in the itinerary's colour, and narrow ones on it in the colour of each section's level."""
    section_of_line = np.searchsorted(np.cumsum(itinerary.km), _midpoints(line_km)).clip(max=len(itinerary.km) - 1)
    details = itinerary.details
    marks = [
        Marks(lines, itinerary.colour, width=9, switches=(itinerary.switch,), details=details, items=section_of_line)
    ]
    for level, colour in enumerate(RISK_COLOURS):
        at_level = np.flatnonzero(levels[section_of_line] == level)
        marks.append(
            Marks(
                [lines[index] for index in at_level],
                colour,
                width=3.5,
                switches=(itinerary.switch, "risk"),
                details=details,
                items=section_of_line[at_level],
            )
        )
    return marks
