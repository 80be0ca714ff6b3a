"""Which of some groups is the baseline, by their names."""

import re
from collections.abc import Iterable

_BASELINE = re.compile(
    r"(?<![a-z])(?<!non-)(control|ctrl?|ctl|con|wt|wild.?type|healthy|normal|baseline|basal"
    r"|un(treated|infected|exposed|st(im(ulated)?)?|affected)|vehicle|veh|placebo|sham|mock|naive"
    r"|parental|scrambled?|reference|ref|pre(?!-(?!treat|op|dose))|before|dmso|saline|pbs|chow)s?(?![a-z])"
    r"|^(hc|nc|none|no|never|neg(ative)?|\+/\+)$",
    re.IGNORECASE,
)
_CONTROL = re.compile(r"control|ctrl", re.IGNORECASE)
_AMOUNT = re.compile(r"([^\d.]*)(\d+(?:\.\d+)?)[ _]?(\D*)")
_HOURS = {"min": 1 / 60, "h": 1, "hr": 1, "hour": 1, "d": 24, "day": 24, "w": 168, "week": 168}


def likely_reference(levels: Iterable[str]) -> str:
    """The likely baseline: a control, else the least time or dose, else the first by name."""
    levels = sorted(map(str, levels))
    marks = {level: len(_BASELINE.findall(level)) for level in levels}
    if controls := [level for level in levels if marks[level] == max(marks.values()) > 0]:
        return min(controls, key=lambda level: (not _CONTROL.search(level), len(level)))
    found = [match for match in map(_AMOUNT.fullmatch, levels) if match]
    units = {match[3].lower().removesuffix("s") for match in found}
    if len(found) < len(levels) or len({match[1] for match in found}) > 1:
        return levels[0]
    if len(units) > 1 and not units <= set(_HOURS):
        return levels[0]
    return min(found, key=lambda m: float(m[2]) * _HOURS.get(m[3].lower().removesuffix("s"), 1))[0]
