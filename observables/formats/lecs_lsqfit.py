"""The printout of a fit by lsqfit, reduced to rows of a name and a value."""

import re

from .numbers import parse_measurement

_REPORT = re.compile(r"Least Squares? Fit.{0,40}:|Settings:|Fit:")
_SCALE = re.compile(r"(?:mu|μ|µ|scale)\b", re.IGNORECASE)


def _parameter(line: str) -> str | None:
    """The name and the fitted value in `name value [ prior ] *`."""
    left, _, prior = line.rstrip("* ").partition("[")
    name, _, value = left.partition(" ")
    value = value.replace(" ", "")
    if not prior.endswith("]"):
        return None
    measurements = [parse_measurement(text) for text in (value, prior[:-1].replace(" ", ""))]
    if any(measurement is None or measurement[1] is None for measurement in measurements):
        return None
    return f"{name} {value}"


def without_lsqfit_report(text: str) -> str:
    """The text without the priors, the data and the settings, on the same lines. Any other text stays as it is."""
    lines = text.split("\n")
    parameters = [_parameter(" ".join(line.split())) for line in lines]
    if not any(parameters):
        return text
    kept, in_report = [], False
    for line, parameter in zip(lines, parameters, strict=True):
        words = line.strip()
        if _REPORT.fullmatch(words) or words == "Parameters:":
            in_report = words != "Parameters:"
            kept.append("")
        elif in_report and not (parameter or _SCALE.match(words)) and (line.startswith((" ", "\t", "-")) or not words):
            kept.append("")
        else:
            kept.append(parameter or line)
    return "\n".join(kept)
