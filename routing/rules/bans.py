"""What keeps a vehicle off a link, a node or a turn. The flags of several bans combine with `|`."""

from typing import NamedTuple

# What a ban does. It closes the way to all, or leaves it open only to a trip that starts or ends there.
CLOSED = 1
SERVICE = 2  # a service road, a yard or a siding
DESTINATION = 4
LOAD_DESTINATION = 8  # destination-only for these goods
PRIVATE = 16
ENDS_ONLY_KINDS = (SERVICE, DESTINATION, LOAD_DESTINATION, PRIVATE)  # the mildest comes first
ENDS_ONLY = sum(ENDS_ONLY_KINDS)

# What causes it.
LOAD = 32  # the dangerous goods
AVOIDED = 64  # the user's --avoid
TRUCK = 128  # being a truck, or its size or weight
TRAFFIC = 256  # a rule for all traffic
LAYOUT = 512  # how the network is built
CAUSES = LOAD | AVOIDED | TRUCK | TRAFFIC | LAYOUT

WRONG_WAY = 1024  # marks the ban on going against a link's one-way direction


class Ban(NamedTuple):
    """A restriction with the tag that states it. One with no flags only records a tag that cannot be read."""

    flags: int
    tag: str
    unreadable: bool = False


Verdict = tuple[Ban, ...]  # all the bans on one arc, node or turn


def flags_of(verdict: Verdict) -> int:
    """Combine the flags of all the bans."""
    flags = 0
    for ban in verdict:
        flags |= ban.flags
    return flags
