"""Matches names however they are typed."""

import unicodedata
from collections.abc import Sequence

from tankroute.data.core.arrays import Bools
from tankroute.data.core.errors import listing, suggest
from tankroute.data.network.tables import NetworkTables

_LETTERS = str.maketrans({"ø": "o", "æ": "ae", "ł": "l", "đ": "d"})
_SPELT_OUT = str.maketrans({"å": "aa", "ø": "oe", "ä": "ae", "ö": "oe", "ü": "ue"})


def spellings(name: str) -> set[str]:
    """Fold a name so that Århus is Aarhus, and Neckargemünd is Neckargemund and Neckargemuend."""
    lower = unicodedata.normalize("NFC", name).casefold()
    forms = (
        unicodedata.normalize("NFKD", variant.translate(_LETTERS)) for variant in (lower, lower.translate(_SPELT_OUT))
    )
    return {"".join(filter(str.isalnum, form)) for form in forms} - {""}


def hint(text: str, names: Sequence[str]) -> str:
    """Return " Did you mean ...?" with the names that are like `text` or hold it, or an empty string."""
    if suggestion := suggest(text, names):
        return suggestion
    wanted = spellings(text)
    longer = [name for name in names if any(part in whole for part in wanted for whole in spellings(name))]
    return f" Did you mean {listing(map(repr, longer))}?" if longer else ""


def named_links(network: NetworkTables, text: str, columns: Sequence[str]) -> Bools:
    """Tell which links have this name in the first of the columns that has it, or raise LookupError."""
    wanted = spellings(text)
    known = []
    for column in columns:
        names = [name for name in network.links[column].cat.categories if name]
        if same := [name for name in names if wanted & spellings(name)]:
            return network.links[column].isin(same).to_numpy()
        known += names
    what = "tunnel or road" if "name" in columns else "tunnel"
    raise LookupError(f"{network.source} has no {what} called {text!r}.{hint(text, known)}")
