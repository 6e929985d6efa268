"""Which of the scenarios of the CETU guide stand for which goods. The matching is our own assumption."""

from functools import cache

from tankroute.data.core.parameters import Parameters
from tankroute.data.inputs.goods_table import Good, GoodsTable
from tankroute.data.inputs.tunnel_study import NO_SCENARIO
from tankroute.models.goods import adr

# Each kind's scenarios, and the UN number and carriage that they describe.
_KINDS = {
    "lpg_cylinders": ((3,), "1965", "packages"),
    "petrol": ((4, 5), "1203", "tank"),
    "chlorine": ((6,), "1017", "tank"),
    "lpg": ((7, 8, 9), "1965", "tank"),
    "ammonia": ((10,), "1005", "tank"),
    "toxic_liquid": ((11,), "1092", "tank"),
    "toxic_packages": ((12,), "1092", "packages"),
    "pressure_gas": ((13,), "2187", "tank"),
}
KIND_OF_SCENARIO = {number: kind for kind, (numbers, _, _) in _KINDS.items() for number in numbers}


@cache
def code_of_kind(kind: str) -> str:
    """Return the first category that bars a kind's own substance."""
    _, un, carriage = _KINDS[kind]
    return adr.first_barred(adr.parse_code(GoodsTable().find(un)[0].tunnel_code), carriage, 0) or "-"


def scenario_shares(kind: str, parameters: Parameters) -> dict[int, float]:
    """Return how a kind's severe accidents divide between its scenarios."""
    numbers = _KINDS[kind][0] if kind in _KINDS else ()
    return {each: parameters[f"tunnel.{kind}_split"][str(each)] if len(numbers) > 1 else 1 for each in numbers}


def kind_of(good: Good, carriage: str) -> str:
    """Return the kind of a good. One that is both flammable and toxic goes by its class."""
    code, tank = good.classification_code, carriage == "tank"
    if good.adr_class == "2" and "T" in code:
        return "toxic_packages" if not tank else "ammonia" if good.un == "1005" else "chlorine"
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
        toxic = "ammonia" if digits == "268" else "chlorine"
        kind = toxic if "6" in further else "lpg" if "3" in further else "pressure_gas"
        return kind, "B" if "3" in further else "C"
    if main == "3":
        return "petrol", "B" if digits == "333" else "D"
    if main == "6":
        return ("toxic_liquid", "C") if further[0] == "6" else ("toxic_packages", "D")
    return NO_SCENARIO, "D" if "3" in further else "E"
