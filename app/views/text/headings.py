"""The title and the opening sentence of each result that is one table."""

from typing import NamedTuple


class Heading(NamedTuple):
    """A title, and a sentence on how to read the rows whose fields are filled from the result's facts."""

    title: str
    answer: str


# By the key under which the JSON lists the rows.
HEADINGS = {
    "factors": Heading(
        "Safety level of a tank",
        "The level is {safety_level:.3f}, {ratio_to_reference:.2f} times the reference tank's. Higher is safer.",
    ),
    "tunnels": Heading(
        "Tunnels by intrinsic risk", "Expected deaths a year in each tunnel of {source}; only indicative."
    ),
    "scenarios": Heading("Spills into the groundwater", "How long each spill pollutes drinking water."),
    "effects": Heading(
        "Lethalities of the Swiss screening", "The share killed in each ring; not the official figures."
    ),
    "years": Heading("Trend of train accidents", "The trend is {trend:.3g} accidents per train-km in {year}."),
}
