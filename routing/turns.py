"""Finds the turn restrictions that a path breaks. The search does not avoid them, so the user is told."""

from itertools import groupby
from typing import Any

from tankroute.routing.layer import Layer
from tankroute.routing.search import Path

_KEYS = tuple(f"restriction{who}{when}" for who in ("", ":hgv", ":hazmat") for when in ("", ":conditional"))


def broken_restrictions(layer: Layer, path: Path) -> list[str]:
    """Describe each restriction for trucks that the path does not keep to."""
    ways = layer.links["way"].to_numpy()[path.link].tolist()
    reached = layer.network.nodes["id"].iloc[layer.head[path.arcs(layer)]].tolist()
    turns = list(zip(ways, reached, ways[1:], path.link[1:] == path.link[:-1], strict=False))
    used, in_order = set(ways), [way for way, _ in groupby(ways)]
    broken = []
    for relation in layer.network.restrictions:
        start = _members(relation, "w", "from")
        if used.isdisjoint(start) or "hgv" in relation["tags"].get("except", ""):
            continue
        end, via_node, via = (_members(relation, *role) for role in (("w", "to"), ("n", "via"), ("w", "via")))
        if via_node:
            # Going straight on along one way is not the U-turn that names it as both `from` and `to`.
            onward = [
                b if a != b or back or b not in end else None
                for a, node, b, back in turns
                if a in start and node in via_node
            ]
        else:
            size = len(via)
            onward = [
                in_order[i + size + 1]
                for i in range(len(in_order) - size - 1)
                if in_order[i] in start and set(in_order[i + 1 : i + size + 1]) == set(via)
            ]
        for kind in {relation["tags"][key].partition("@")[0].strip() for key in _KEYS if key in relation["tags"]}:
            if any(kind.startswith("no_" if way in end else "only_") for way in onward if way):
                broken.append(f"{kind} (relation {relation['id']})")
    return sorted(broken)


def _members(relation: dict[str, Any], kind: str, role: str) -> list[int]:
    return [member[1] for member in relation["members"] if (member[0], member[2]) == (kind, role)]
