"""How the views of routes speak of a risk model that is used in place of the default one."""

from tankroute.routing.studies.trip_routes import OtherModel

# Caveats that their models spell out in a warning on every route. A summary leaves these to that warning, and a
# chart's title gives them in short. Any other caveat is shown in full in both.
_SPELT_OUT_IN_WARNINGS = {"with curves that are not the official ones": "not the official curves"}


def model_sentence(other: OtherModel) -> str:
    """Say which modes are by the model, with its caveat."""
    subject = " and ".join(other.modes).capitalize()
    verb = "are" if len(other.modes) > 1 else "is"
    caveat = f", {other.label.caveat}" if other.label.caveat else ""
    return f"{subject} {verb} by the {other.label.noun}{caveat}."


def model_in_summary(other: OtherModel | None) -> list[str]:
    """Return the sentence that a summary has on the model, if it needs one."""
    if other is None or other.label.caveat in _SPELT_OUT_IN_WARNINGS:
        return []
    return [model_sentence(other)]


def model_in_title(other: OtherModel) -> str:
    """Say which modes are by the model, as part of a chart's title."""
    words = f"{' and '.join(other.modes)} by the {other.label.noun}"
    if caveat := other.label.caveat:
        words += f", {_SPELT_OUT_IN_WARNINGS.get(caveat, caveat)}"
    return words
