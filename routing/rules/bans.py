"""What keeps a vehicle off a link, a node or a turn. The flags of several bans combine with `|`."""

from typing import NamedTuple

CLOSED = 1
# Open only to a trip that starts or ends there. The mildest comes first.
SERVICE, DESTINATION, LOAD_DESTINATION, PRIVATE = ENDS_ONLY_KINDS = (2, 4, 8, 16)
ENDS_ONLY = sum(ENDS_ONLY_KINDS)
# The cause: the goods, the user's --avoid, being a truck, a rule for all traffic, or how the network is laid out.
LOAD, AVOIDED, TRUCK, TRAFFIC, LAYOUT = 32, 64, 128, 256, 512
CAUSES = LOAD | AVOIDED | TRUCK | TRAFFIC | LAYOUT
WRONG_WAY = 1024


class Ban(NamedTuple):
    """One reason, with the tag that gives it. With no flags it only records a tag that cannot be read."""

    flags: int
    tag: str
    unreadable: bool = False


Verdict = tuple[Ban, ...]


def flags_of(verdict: Verdict) -> int:
    """Combine the flags of all the bans."""
    flags = 0
    for ban in verdict:
        flags |= ban.flags
    return flags
