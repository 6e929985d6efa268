"""Reads and checks a file of event trees. docs/screening.md describes the format."""

import math
from dataclasses import dataclass, fields
from functools import cache
from pathlib import Path
from typing import Any

from tankroute.data.core.errors import InputError, suggest
from tankroute.data.core.files import PathLike
from tankroute.data.core.parameters import Parameters
from tankroute.data.core.toml_file import as_number, as_table, read_toml, with_keys

FORMAT_VERSION = 1
DEFAULT = Path(__file__).parents[1] / "swiss_trees.toml"
LEADS = ("petrol", "propane", "chlorine")
RINGS_M = (50, 250, 500, 2500)
LOCAL_CHANCES = ("spontaneous", "sewer", "evacuated", "train")
MOST_SCENARIOS, MOST_DEPTH = 2000, 50


@dataclass(frozen=True)
class Branch:
    """A branch of a node in an event tree.

    `chance` is a number, one of `LOCAL_CHANCES`, or "rest". `next` names the node that follows, if any. The other
    fields hold for every scenario that takes the branch.
    """

    name: str
    chance: float | str
    next: str = ""
    factor: float = 1
    effect: str = ""
    night: bool = False
    evacuated: bool = False
    train: bool = False


@dataclass(frozen=True)
class Effect:
    """The share killed in each ring, outdoors and indoors, and in a train; and the chance of catching a train."""

    outdoors: tuple[float, ...]
    indoors: tuple[float, ...]
    train: float
    train_chance: float


@dataclass(frozen=True)
class Trees:
    """Each lead substance's first node, every node's branches, and the effects that the file gives itself."""

    path: Path
    roots: dict[str, str]
    nodes: dict[str, list[Branch]]
    effects: dict[str, Effect]


def read_trees(given: PathLike | None, parameters: Parameters) -> Trees:
    """Read the user's file of trees, or the bundled one."""
    path = DEFAULT if given is None else Path(given)
    content = read_toml(path, FORMAT_VERSION)
    with_keys(content, ("trees", "nodes"), ("effects",), str(path))
    roots = with_keys(content["trees"], LEADS, (), f"{path}, trees")
    nodes = {
        name: _node(branches, f"{path}, node {name}", parameters)
        for name, branches in as_table(content["nodes"], f"{path}, nodes").items()
    }
    effects = {
        name: _effect(item, f"{path}, effect {name}")
        for name, item in as_table(content.get("effects", {}), f"{path}, effects").items()
    }
    trees = Trees(path, roots, nodes, effects)
    _check_paths(trees)
    return trees


def _node(items: Any, where: str, parameters: Parameters) -> list[Branch]:
    if not isinstance(items, list) or not items:
        raise InputError(f"{where}: must be a list of branches.")
    branches = [_branch(item, f"{where}, branch {number}", parameters) for number, item in enumerate(items, 1)]
    chances = [branch.chance for branch in branches]
    total = math.fsum(chance for chance in chances if isinstance(chance, float))
    rest = chances.count("rest")
    if rest > 1 or (not rest and any(isinstance(chance, str) for chance in chances)):
        raise InputError(f'{where}: with a chance that varies along the line, exactly one branch must be "rest".')
    if not math.isclose(total, 1, abs_tol=1e-9) and (total > 1 or not rest):
        raise InputError(f"{where}: the chances sum to {total:.9g}, not 1.")
    return branches


def _branch(item: Any, where: str, parameters: Parameters) -> Branch:
    """Read a branch. In the place of a number it may name a parameter."""
    given = with_keys(item, ("name", "chance"), [field.name for field in fields(Branch)], where)
    for key, value in given.items():
        if key == "chance" and value in (*LOCAL_CHANCES, "rest"):
            continue
        if key in ("chance", "factor"):
            number = parameters.single(value, where) if isinstance(value, str) else value
            given[key] = as_number(number, 0, 1 if key == "chance" else 1000, f"{where}, {key}")
        elif key in ("night", "evacuated", "train"):
            if not isinstance(value, bool):
                raise InputError(f"{where}: {key} must be true or false.")
        elif not isinstance(value, str):
            raise InputError(f"{where}: {key} must be text.")
    return Branch(**given)


def _effect(item: Any, where: str) -> Effect:
    given = with_keys(item, tuple(value.name for value in fields(Effect)), (), where)
    for key in ("outdoors", "indoors"):
        if not isinstance(given[key], list) or len(given[key]) != len(RINGS_M):
            raise InputError(f"{where}: {key} must list {len(RINGS_M)} shares, one for each ring.")
        given[key] = tuple(as_number(value, 0, 1, f"{where}, {key}") for value in given[key])
    train, train_chance = (as_number(given[key], 0, 1, f"{where}, {key}") for key in ("train", "train_chance"))
    return Effect(given["outdoors"], given["indoors"], train, train_chance)


def _check_paths(trees: Trees) -> None:
    """Refuse a missing node, a loop, and a tree with too many scenarios."""

    @cache
    def scenarios(node: str, depth: int) -> int:
        if node not in trees.nodes:
            raise InputError(f"{trees.path}: there is no node {node!r}.{suggest(node, trees.nodes)}")
        if depth > MOST_DEPTH:
            raise InputError(f"{trees.path}, node {node}: leads back to itself, or lies over {MOST_DEPTH} nodes deep.")
        return sum(scenarios(branch.next, depth + 1) if branch.next else 1 for branch in trees.nodes[node])

    for lead, root in trees.roots.items():
        if (size := scenarios(str(root), 1)) > MOST_SCENARIOS:
            raise InputError(f"{trees.path}: the {lead} tree has {size:,} scenarios; the limit is {MOST_SCENARIOS:,}.")
