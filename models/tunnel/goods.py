"""Which of the scenarios of the CETU guide stand for which goods. The matching is our own assumption."""

from functools import cache
from typing import NamedTuple

from tankroute.data.core.parameters import Parameters
from tankroute.data.inputs.goods_table import Good, GoodsTable
from tankroute.data.inputs.tunnel_study import NO_SCENARIO
from tankroute.models.goods import adr


class _Kind(NamedTuple):
    """The scenarios of a kind of goods, and the UN number and carriage that they describe."""

    scenarios: tuple[int, ...]
    un: str
    carriage: str


_KINDS = {
    "lpg_cylinders": _Kind((3,), "1965", "packages"),
    "petrol": _Kind((4, 5), "1203", "tank"),
    "chlorine": _Kind((6,), "1017", "tank"),
    "lpg": _Kind((7, 8, 9), "1965", "tank"),
    "ammonia": _Kind((10,), "1005", "tank"),
    "toxic_liquid": _Kind((11,), "1092", "tank"),
    "toxic_packages": _Kind((12,), "1092", "packages"),
    "pressure_gas": _Kind((13,), "2187", "tank"),
}
KIND_OF_SCENARIO = {number: name for name, kind in _KINDS.items() for number in kind.scenarios}


@cache
def code_of_kind(kind: str) -> str:
    """Return the first category that bars a kind's own substance."""
    _, un, carriage = _KINDS[kind]
    return adr.first_barred(adr.parse_code(GoodsTable().find(un)[0].tunnel_code), carriage, 0) or "-"


def scenario_shares(kind: str, parameters: Parameters) -> dict[int, float]:
    """Return how a kind's severe accidents divide between its scenarios."""
    if kind not in _KINDS:
        return {}
    numbers = _KINDS[kind].scenarios
    if len(numbers) == 1:
        return {numbers[0]: 1}
    return {number: parameters[f"tunnel.{kind}_split"][str(number)] for number in numbers}


def kind_of(good: Good, carriage: str) -> str:
    """Return the kind of a good. One that is both flammable and toxic goes by its class."""
    code = good.classification_code
    tank = carriage == "tank"
    if good.adr_class == "2" and "T" in code:
        if not tank:
            return "toxic_packages"
        return "ammonia" if good.un == "1005" else "chlorine"
    if good.adr_class == "2" and "F" in code:
        return "lpg" if tank else "lpg_cylinders"
    if good.adr_class == "6.1":
        return "toxic_liquid" if tank and good.packing_group == "I" else "toxic_packages"
    return {"2": "pressure_gas", "3": "petrol"}.get(good.adr_class, NO_SCENARIO) if tank else NO_SCENARIO


def by_hazard(number: str) -> tuple[str, str]:
    """Return the kind and the usual code of a tank with this hazard number on its orange plate."""
    digits = number.removeprefix("X")
    main, further = digits[0], digits[1:]
    if main == "2":
        flammable, toxic = "3" in further, "6" in further
        if digits == "268":
            kind = "ammonia"
        elif toxic:
            kind = "chlorine"
        else:
            kind = "lpg" if flammable else "pressure_gas"
        return kind, "B" if flammable else "C"
    if main == "3":
        return "petrol", "B" if digits == "333" else "D"
    if main == "6":
        return ("toxic_liquid", "C") if further[0] == "6" else ("toxic_packages", "D")
    return NO_SCENARIO, "D" if "3" in further else "E"
