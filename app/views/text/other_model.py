"""How the views of routes speak of a risk model that is used in place of the default one."""

from tankroute.routing.studies.trip_routes import OtherModel


def model_sentence(other: OtherModel) -> str:
    """Say which modes are by the model, with its caveat."""
    subject = " and ".join(other.modes).capitalize()
    verb = "are" if len(other.modes) > 1 else "is"
    caveat = f", {other.label.caveat}" if other.label.caveat else ""
    return f"{subject} {verb} by the {other.label.noun}{caveat}."


def model_in_summary(other: OtherModel | None) -> list[str]:
    """Return the sentence that a summary has on the model, if another than the default is used."""
    return [model_sentence(other)] if other else []


def model_in_title(other: OtherModel) -> str:
    """Say which modes are by the model, as part of a chart's title."""
    words = f"{' and '.join(other.modes)} by the {other.label.noun}"
    if caveat := other.label.caveat:
        words += f", {caveat}"
    return words
