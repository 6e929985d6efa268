"""Deaths from a truck's crash itself, whatever it carries: type C of the CETU guide."""

from tankroute.data.core.parameters import Parameters

_RANKS = {"trunk": "national", "primary": "national", "secondary": "county", "tertiary": "county"}


def deaths_per_injury_accident(road_class: str, *, urban: bool, parameters: Parameters) -> float:
    """Return the figure in the row of the guide's Tableau 5.5 that is nearest to a class of road."""
    road = road_class.removesuffix("_link")
    if road in _RANKS:
        row = f"{_RANKS[road]}_urban" if urban else f"{_RANKS[road]}_rural"
    else:
        row = "motorway" if road == "motorway" else "other"
    return float(parameters["tunnel.type_c"]["deaths"][row])


def deaths_per_accident(road_class: str, *, urban: bool, parameters: Parameters) -> float:
    """Return the deaths in one accident of any kind, of which only some injure anybody."""
    per_injury_accident = deaths_per_injury_accident(road_class, urban=urban, parameters=parameters)
    return per_injury_accident / float(parameters["tunnel.type_c"]["accidents_per_injury"])
