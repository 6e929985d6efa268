"""Reads and writes a tunnel study as TOML."""

import math
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

from tankroute.data.core.errors import InputError, one_of, suggest
from tankroute.data.core.toml_file import as_number, as_table, read_toml, with_keys, write_toml
from tankroute.data.inputs import tunnel_study as s
from tankroute.data.network.tables import ROAD_CLASSES, ZONES

FORMAT_VERSION = 1
MOST_BYTES = 2**26
_MOST_ACCIDENTS = 0.002  # in one passage of a section
# What each key may be: a range, a type, or a list of words.
_DESIGN: dict[str, Any] = {
    "section_m2": (5, 500),
    "exit_spacing_m": (10, 1e5),
    "closing_min": (0, 600),
    "queue_share": (0, 1),
    "lanes": (1, 10),
    "one_way": bool,
    "drainage": bool,
    "ventilation": [*s.VENTILATIONS],
}
_SECTION: dict[str, Any] = {
    "length_km": (1e-9, 2000),
    "road": [*ROAD_CLASSES],
    "aadt": (1, 1e6),
    "density": (0, 1e6),
    "share": (0, 1),
    "speed_kmh": (0.1, 500),
    "zone": [*ZONES],
    **dict.fromkeys(("accident_rate", "injury_rate"), (0, 1000)),
    "deaths_per_injury": (0, 10),
    **dict.fromkeys(("water_protection", "tunnel", "studied"), bool),
}
_GOODS: dict[str, Any] = {
    "kind": [*s.KINDS, s.NO_SCENARIO],
    "code": [*s.CODES, "-"],
    "per_day": (0, 1e6),
    "through": str,
    "diverted": dict,
}
_PERIOD = {"name": str, "share": (0, 1), "traffic": (0, 24), "population": (0, 100), "queue_share": (0, 1)}
_TOP = dict.fromkeys(("name", "no_alternative", "credit"), str) | {"warnings": list, "assumed": list}
_SETTINGS = {"tunnel": dict, "period": list, "judgement": list, "convoy": dict, "type_c": dict}
_WORDS = {bool: "true or false", str: "text", dict: "a table", list: "a list"}


def _checked(item: Any, rules: dict[str, Any], required: int, where: str) -> dict[str, Any]:
    """Check a table, in which the first `required` keys of the rules must be."""
    given = with_keys(item, list(rules)[:required], rules, where)
    for key, value in given.items():
        if isinstance(rule := rules[key], tuple):
            given[key] = as_number(value, rule[0], rule[1], f"{where}, {key}")
        elif isinstance(rule, list):
            words = {word.lower().replace("_", "-"): word for word in rule}
            given[key] = words[one_of(f"{where}: {key}", value, words)]
        elif not isinstance(value, rule):
            raise InputError(f"{where}: {key} must be {_WORDS[rule]}, not {value!r}.")
    return given


def _numbered(content: dict[str, Any], key: str, where: object) -> Iterator[tuple[Any, str]]:
    return ((item, f"{where}, {key} {number}") for number, item in enumerate(content.get(key, []), 1))


def read_study(path: Path, *, settings_only: bool = False) -> s.TunnelStudy:
    """Read a whole study, or the settings that go with a map."""
    content = read_toml(path, FORMAT_VERSION, MOST_BYTES)
    whole = {"itinerary": list, "goods": list, "diversion": dict}
    if settings_only and (extra := sorted(content.keys() & {*whole, *_TOP})):
        raise InputError(f"{path}: {extra[0]} belongs to a whole study. Run that without a map, or take it out.")
    content = _checked(content, whole | _TOP | _SETTINGS, int(not settings_only), str(path))
    told = {
        key: [*map(str, content[key])] if kind is list else content[key] for key, kind in _TOP.items() if key in content
    }
    study = s.TunnelStudy(**({"name": path.stem} | told))  # type: ignore[arg-type]
    _read_settings(study, content, path)
    if not settings_only:
        _read_itineraries(study, content, path)
    return study


def _read_settings(study: s.TunnelStudy, content: dict[str, Any], path: Path) -> None:
    study.design = _checked(content.get("tunnel", {}), _DESIGN, 0, f"{path}, tunnel")
    factors = dict.fromkeys(("accident_factor", "scenario_factor"), (0, 100))
    study.convoy = _checked(content.get("convoy", {}), factors, 0, f"{path}, convoy")
    study.type_c = _checked(
        content.get("type_c", {}), {"ratio": (1, 1e6), "difference": (0, 1e6)}, 0, f"{path}, type_c"
    )
    study.periods = [s.Period(**_checked(item, _PERIOD, 3, at)) for item, at in _numbered(content, "period", path)]
    if study.periods:
        if not len({each.name for each in study.periods}) == len(study.periods) <= s.MOST_PERIODS:
            raise InputError(f"{path}: there may be up to {s.MOST_PERIODS} periods, each with its own name.")
        _whole(sum(each.share for each in study.periods), f"{path}, period")
    sides = [*"ABCDE", "D/E"]
    rules = {"criterion": [*s.JUDGED], "better": sides, "worse": sides, "reason": str}
    pairs: set[tuple[str, str, str]] = set()
    for item, where in _numbered(content, "judgement", path):
        study.judgements.append(new := s.Judgement(**_checked(item, rules, 3, where)))
        pairs |= {(new.criterion, a, b) for a in new.better.split("/") for b in new.worse.split("/")}
        if any((criterion, b, a) in pairs for criterion, a, b in pairs):
            raise InputError(f"{where}: it contradicts itself or an earlier judgement.")


def _whole(total: float, where: str) -> None:
    if not math.isclose(total, 1, abs_tol=1e-6):
        raise InputError(f"{where}: the shares sum to {total:g}, not 1.")


def _read_itineraries(study: s.TunnelStudy, content: dict[str, Any], path: Path) -> None:
    for item, where in _numbered(content, "itinerary", path):
        given = _checked(item, {"name": str, "section": list, "listed": bool}, 2, where)
        first = not study.itineraries
        sections = [_section(each, here, studied=first) for each, here in _numbered(given, "section", where)]
        if not sections or given["name"] in (each.name for each in study.itineraries):
            raise InputError(f"{where}: an itinerary needs a section, and a name of its own.")
        study.itineraries.append(new := s.Itinerary(given["name"], sections, first or given.get("listed", True)))
        if new.listed and new.has_tunnel != first:
            raise InputError(f"{where}: the first itinerary must pass the studied tunnel, and no alternative may.")
    if not study.itineraries:
        raise InputError(f"{path}: there is no itinerary.")
    through = [each.name for each in study.itineraries if each.has_tunnel]
    around = [each.name for each in study.itineraries if not each.has_tunnel]

    def shares(item: Any, where: str) -> s.Shares:
        given = with_keys(as_table(item, where), (), around, where)
        found = {name: as_number(share, 0, 1, f"{where}, {name}") for name, share in given.items()}
        _whole(sum(found.values()) if found else 1, where)
        return found

    for key, item in with_keys(content.get("diversion", {}), (), [*s.CODES, "D/E"], f"{path}, diversion").items():
        for code in key.split("/"):
            if code in study.diversion:
                raise InputError(f"{path}, diversion: code {code} is given twice.")
            study.diversion[code] = shares(item, f"{path}, diversion {key}")
    listed = [each.name for each in study.itineraries[1:] if each.listed]
    for code in (code for code in s.CODES if code not in study.diversion):
        if len(listed) > 1:
            raise InputError(f"{path}, diversion: with several alternatives, give the shares of code {code}.")
        study.diversion[code] = dict.fromkeys(listed, 1.0)
    for item, where in _numbered(content, "goods", path):
        given = _checked(item, _GOODS, 3, where)
        if (name := given.get("through", through[0])) not in through:
            raise InputError(f"{where}: no itinerary {name!r} passes the tunnel.{suggest(name, through)}")
        if "diverted" in given:
            given["diverted"] = shares(given["diverted"], f"{where}, diverted")
        study.flows.append(s.Flow(**given))


def _section(item: Any, where: str, *, studied: bool) -> s.Section:
    given = _checked(item, _SECTION | _DESIGN, 4, where)
    for key in ("accident_rate", "injury_rate"):
        if given.get(key, 0) * given["length_km"] > _MOST_ACCIDENTS:
            raise InputError(f"{where}: {key} is far too high. It is per truck and km, such as 4e-7.")
    design = {key: given.pop(key) for key in _DESIGN if key in given}
    if not given.get("tunnel") and (stray := [*design, *["studied"] * given.get("studied", False)]):
        raise InputError(f"{where}: {stray[0]} is for a tunnel; add tunnel = true.")
    given.setdefault("studied", studied and given.get("tunnel", False))
    return s.Section(**given, design=design)


def write_study(study: s.TunnelStudy, path: Path) -> None:
    """Write a study so that reading it gives the same one."""

    def told(item: dict[str, Any]) -> dict[str, Any]:
        return {key: value for key, value in item.items() if value is not None}

    def section(each: s.Section) -> dict[str, Any]:
        given = told(asdict(each))
        design = given.pop("design")
        return {k: v for k, v in given.items() if v is not False or (k == "studied" and each.tunnel)} | design

    content = {key: getattr(study, key) for key in _TOP} | {
        "tunnel": study.design,
        "convoy": study.convoy,
        "type_c": study.type_c,
        "diversion": study.diversion,
        "period": [told(asdict(each)) for each in study.periods],
        "judgement": [asdict(each) for each in study.judgements],
        "goods": [told(asdict(each)) for each in study.flows],
        "itinerary": [
            {"name": each.name, "listed": each.listed, "section": [*map(section, each.sections)]}
            for each in study.itineraries
        ],
    }
    comment = (
        "A tunnel study. Change modelled accident rates on every section or on none; delete warnings that you settle."
    )
    write_toml({key: value for key, value in content.items() if value}, path, FORMAT_VERSION, comment)
