"""The sentences that say why a tunnel study recommends a category, or none."""

from tankroute.data.core.errors import listing
from tankroute.data.inputs.tunnel_study import JUDGED
from tankroute.models.goods.adr import CATEGORIES
from tankroute.models.tunnel import cetu
from tankroute.routing.studies.tunnel.findings import TunnelFindings

NONE_STANDS_OUT = "No category stands out"
_CERTAINTY = {cetu.SIGNIFICANT: "is significantly", cetu.UNDETERMINED: "may be"}


def reasons(findings: TunnelFindings) -> list[str]:
    """Say which categories drop out, how the others compare, and what could change the choice."""
    if findings.study.no_alternative:
        return [
            f"There is no alternative fit for an articulated truck. {findings.study.no_alternative}",
            "The goods must then pass, in category A, and the study turns to measures that lower the risk.",
        ]
    sentences = _shortlisting(findings)
    for category in findings.comparison.shortlist:
        sentences += _standing(category, findings.comparison.gaps)
    if findings.recommended:
        scope = " in deaths, which count most" if findings.has_significant_disadvantage(findings.recommended) else ""
        sentences.append(
            f"{findings.recommended} has no significant disadvantage{scope}, and no other such category has more in "
            "its favour."
        )
    return sentences + _doubts(findings)


def _shortlisting(findings: TunnelFindings) -> list[str]:
    """Say how the shortlist comes about."""
    shortlist = findings.comparison.shortlist
    sentences = []
    if impossible := [category for category in CATEGORIES if category not in findings.comparison.possible]:
        sentences.append(f"Category {listing(impossible)} would bar goods that have no way round.")
    if not shortlist:
        sentences.append(f"{NONE_STANDS_OUT}: each has a significant disadvantage in deaths.")
    elif len(shortlist) > 1:
        sentences.append(f"{NONE_STANDS_OUT}: nothing significant sets {listing(shortlist)} apart.")
    if outdone := findings.outdone():
        sentences.append(f"Not {listing(outdone)}: another category has more significant advantages, or may be better.")
    if too_strict := findings.needlessly_strict():
        sentences.append(f"Not {listing(too_strict)}: a category that bars less has the same type M deaths.")
    return sentences


def _standing(category: str, gaps: list[cetu.Gap]) -> list[str]:
    """Say which categories this one is, or may be, better or worse than."""
    leads = [(gap, gap.worse) for gap in gaps if gap.better == category]
    lags = [(gap, gap.better) for gap in gaps if gap.worse == category]
    sentences = []
    for side, rivals in (("better", leads), ("worse", lags)):
        for verdict, certainty in _CERTAINTY.items():
            clauses = []
            for criterion, title in cetu.CRITERIA.items():
                others = [other for gap, other in rivals if gap.verdict == verdict and gap.criterion == criterion]
                if others:
                    clauses.append(f"{listing(sorted(others))} in {title}")
            if clauses:
                sentences.append(f"{category} {certainty} {side} than {'; '.join(clauses)}.")
    return sentences


def _doubts(findings: TunnelFindings) -> list[str]:
    """Say what the user should settle before relying on the choice."""
    sentences = []
    if findings.has_quicker_alternative():
        sentences.append(
            "An alternative is quicker than the tunnel, so its real traffic may have other decision points; "
            "check them before relying on this."
        )
    judged = {judgement.criterion for judgement in findings.study.judgements}
    if unjudged := [criterion for criterion in JUDGED if criterion not in judged]:
        sentences.append(f"No judgement is given on {' or '.join(unjudged)}; one could change this.")
    return sentences
