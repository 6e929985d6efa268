"""Reads and writes a tunnel study as TOML."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from itertools import product
from pathlib import Path
from typing import Any

from tankroute.data.core.errors import InputError, one_of, suggest
from tankroute.data.core.toml_file import as_number, as_table, read_toml, with_keys, write_toml
from tankroute.data.inputs.tunnel_study import (
    CODES,
    JUDGED,
    KINDS,
    MOST_PERIODS,
    NO_SCENARIO,
    VENTILATIONS,
    Flow,
    Itinerary,
    Judgement,
    Period,
    Section,
    Shares,
    TunnelStudy,
)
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
    "ventilation": [*VENTILATIONS],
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
    "kind": [*KINDS, NO_SCENARIO],
    "code": [*CODES, "-"],
    "per_day": (0, 1e6),
    "through": str,
    "diverted": dict,
}
_PERIOD = {"name": str, "share": (0, 1), "traffic": (0, 24), "population": (0, 100), "queue_share": (0, 1)}
_CONVOY = {"accident_factor": (0, 100), "scenario_factor": (0, 100)}
_TYPE_C = {"ratio": (1, 1e6), "difference": (0, 1e6)}
_SIDES = [*"ABCDE", "D/E"]
_JUDGEMENT = {"criterion": [*JUDGED], "better": _SIDES, "worse": _SIDES, "reason": str}
_ITINERARY = {"name": str, "section": list, "listed": bool}
_TOP = dict.fromkeys(("name", "no_alternative", "credit"), str) | {"warnings": list, "assumed": list}
_SETTINGS = {"tunnel": dict, "period": list, "judgement": list, "convoy": dict, "type_c": dict}
_WORDS = {bool: "true or false", str: "text", dict: "a table", list: "a list"}


def _checked(item: Any, rules: dict[str, Any], where: str, required: Sequence[str] = ()) -> dict[str, Any]:
    """Return a copy of a TOML table in which each key follows its rule, or refuse the table."""
    given = with_keys(item, required, rules, where)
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
    """Yield the tables of a list, each with its place for a message."""
    return ((item, f"{where}, {key} {number}") for number, item in enumerate(content.get(key, []), 1))


def read_study(path: Path, *, settings_only: bool = False) -> TunnelStudy:
    """Read a whole study, or the settings that go with a map."""
    content = read_toml(path, FORMAT_VERSION, MOST_BYTES)
    whole_study = {"itinerary": list, "goods": list, "diversion": dict}
    if settings_only and (extra := sorted(content.keys() & {*whole_study, *_TOP})):
        raise InputError(f"{path}: {extra[0]} belongs to a whole study. Run that without a map, or take it out.")
    required = [] if settings_only else ["itinerary"]
    content = _checked(content, whole_study | _TOP | _SETTINGS, str(path), required)
    study = TunnelStudy(
        name=content.get("name", path.stem),
        no_alternative=content.get("no_alternative", ""),
        credit=content.get("credit", ""),
        warnings=[str(warning) for warning in content.get("warnings", [])],
        assumed=[str(name) for name in content.get("assumed", [])],
    )
    _read_settings(study, content, path)
    if not settings_only:
        study.itineraries = _itineraries(content, path)
        study.diversion = _diversion(content, study.itineraries, path)
        study.flows = _flows(content, study.itineraries, path)
    return study


def _read_settings(study: TunnelStudy, content: dict[str, Any], path: Path) -> None:
    study.design = _checked(content.get("tunnel", {}), _DESIGN, f"{path}, tunnel")
    study.convoy = _checked(content.get("convoy", {}), _CONVOY, f"{path}, convoy")
    study.type_c = _checked(content.get("type_c", {}), _TYPE_C, f"{path}, type_c")
    for item, where in _numbered(content, "period", path):
        study.periods.append(Period(**_checked(item, _PERIOD, where, required=["name", "share", "traffic"])))
    if study.periods:
        names = {period.name for period in study.periods}
        if len(names) < len(study.periods) or len(names) > MOST_PERIODS:
            raise InputError(f"{path}: there may be up to {MOST_PERIODS} periods, each with its own name.")
        _check_sum(sum(period.share for period in study.periods), f"{path}, period")
    claims: set[tuple[str, str, str]] = set()
    for item, where in _numbered(content, "judgement", path):
        judgement = Judgement(**_checked(item, _JUDGEMENT, where, required=["criterion", "better", "worse"]))
        study.judgements.append(judgement)
        claims.update(product([judgement.criterion], judgement.better.split("/"), judgement.worse.split("/")))
        if any((criterion, worse, better) in claims for criterion, better, worse in claims):
            raise InputError(f"{where}: it contradicts itself or an earlier judgement.")


def _check_sum(total: float, where: str) -> None:
    if not math.isclose(total, 1, abs_tol=1e-6):
        raise InputError(f"{where}: the shares sum to {total:g}, not 1.")


def _itineraries(content: dict[str, Any], path: Path) -> list[Itinerary]:
    itineraries: list[Itinerary] = []
    for item, where in _numbered(content, "itinerary", path):
        given = _checked(item, _ITINERARY, where, required=["name", "section"])
        first = not itineraries
        sections = [_section(section, here, studied=first) for section, here in _numbered(given, "section", where)]
        if not sections or any(earlier.name == given["name"] for earlier in itineraries):
            raise InputError(f"{where}: an itinerary needs a section, and a name of its own.")
        itinerary = Itinerary(given["name"], sections, listed=first or given.get("listed", True))
        if itinerary.listed and itinerary.has_tunnel != first:
            raise InputError(f"{where}: the first itinerary must pass the studied tunnel, and no alternative may.")
        itineraries.append(itinerary)
    if not itineraries:
        raise InputError(f"{path}: there is no itinerary.")
    return itineraries


def _shares(item: Any, itineraries: list[Itinerary], where: str) -> Shares:
    """Read how barred goods divide between the itineraries round the tunnel. No shares mean no way round."""
    around = [itinerary.name for itinerary in itineraries if not itinerary.has_tunnel]
    given = with_keys(as_table(item, where), (), around, where)
    shares = {name: as_number(share, 0, 1, f"{where}, {name}") for name, share in given.items()}
    if shares:
        _check_sum(sum(shares.values()), where)
    return shares


def _diversion(content: dict[str, Any], itineraries: list[Itinerary], path: Path) -> dict[str, Shares]:
    """Return the shares of every code. A code that the file leaves out takes the only alternative."""
    diversion: dict[str, Shares] = {}
    for key, item in with_keys(content.get("diversion", {}), (), [*CODES, "D/E"], f"{path}, diversion").items():
        for code in key.split("/"):
            if code in diversion:
                raise InputError(f"{path}, diversion: code {code} is given twice.")
            diversion[code] = _shares(item, itineraries, f"{path}, diversion {key}")
    alternatives = [itinerary.name for itinerary in itineraries[1:] if itinerary.listed]
    for code in CODES:
        if code not in diversion:
            if len(alternatives) > 1:
                raise InputError(f"{path}, diversion: with several alternatives, give the shares of code {code}.")
            diversion[code] = dict.fromkeys(alternatives, 1.0)
    return diversion


def _flows(content: dict[str, Any], itineraries: list[Itinerary], path: Path) -> list[Flow]:
    through = [itinerary.name for itinerary in itineraries if itinerary.has_tunnel]
    flows = []
    for item, where in _numbered(content, "goods", path):
        given = _checked(item, _GOODS, where, required=["kind", "code", "per_day"])
        if (name := given.get("through", through[0])) not in through:
            raise InputError(f"{where}: no itinerary {name!r} passes the tunnel.{suggest(name, through)}")
        if "diverted" in given:
            given["diverted"] = _shares(given["diverted"], itineraries, f"{where}, diverted")
        flows.append(Flow(**given))
    return flows


def _section(item: Any, where: str, *, studied: bool) -> Section:
    given = _checked(item, _SECTION | _DESIGN, where, required=["length_km", "road", "aadt", "density"])
    for key in ("accident_rate", "injury_rate"):
        if given.get(key, 0) * given["length_km"] > _MOST_ACCIDENTS:
            raise InputError(f"{where}: {key} is far too high. It is per truck and km, such as 4e-7.")
    design = {key: given.pop(key) for key in _DESIGN if key in given}
    tunnel_keys = list(design)
    if given.get("studied"):
        tunnel_keys.append("studied")
    if tunnel_keys and not given.get("tunnel"):
        raise InputError(f"{where}: {tunnel_keys[0]} is for a tunnel; add tunnel = true.")
    given.setdefault("studied", studied and given.get("tunnel", False))
    return Section(**given, design=design)


def write_study(study: TunnelStudy, path: Path) -> None:
    """Write a study so that reading it gives the same one."""
    content = {key: getattr(study, key) for key in _TOP} | {
        "tunnel": study.design,
        "convoy": study.convoy,
        "type_c": study.type_c,
        "diversion": study.diversion,
        "period": [_given_fields(period) for period in study.periods],
        "judgement": [asdict(judgement) for judgement in study.judgements],
        "goods": [_given_fields(flow) for flow in study.flows],
        "itinerary": [
            {"name": itinerary.name, "listed": itinerary.listed, "section": [*map(_section_table, itinerary.sections)]}
            for itinerary in study.itineraries
        ],
    }
    comment = (
        "A tunnel study. Change modelled accident rates on every section or on none; delete warnings that you settle."
    )
    write_toml({key: value for key, value in content.items() if value}, path, FORMAT_VERSION, comment)


def _given_fields(record: Period | Flow | Section) -> dict[str, Any]:
    return {key: value for key, value in asdict(record).items() if value is not None}


def _section_table(section: Section) -> dict[str, Any]:
    """Return a section's keys. False is left out, but for `studied` in a tunnel, where it is not always the default."""
    given = _given_fields(section)
    design = given.pop("design")
    kept = {key: value for key, value in given.items() if value is not False or (key == "studied" and section.tunnel)}
    return kept | design
