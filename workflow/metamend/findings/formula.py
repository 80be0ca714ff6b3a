"""Read a design formula. formulaic only parses it: nothing in it, or in a column's name, is run."""

import re
from dataclasses import dataclass

from formulaic.errors import FormulaicError
from formulaic.parser import DefaultFormulaParser

from metamend.errors import ConfigError

FUNCTIONS = ("C", "factor", "log", "log2", "log10")
_NAME = r"`[^`]+`|[\w.]+"
_CALL = re.compile(rf"({'|'.join(FUNCTIONS)})\(\s*({_NAME})\s*\)")
_SUBJECT = re.compile(rf"\+\s*\(\s*1\s*\|\s*({_NAME})\s*\)")


@dataclass(frozen=True)
class Variable:
    """A column of the sheet, and the function around it, if any."""

    column: str
    function: str = ""

    def __str__(self) -> str:
        return f"{self.function}({self.column})" if self.function.startswith("log") else self.column


@dataclass(frozen=True)
class Formula:
    """The terms in the order written. A term of several variables is their interaction."""

    text: str
    terms: list[tuple[Variable, ...]]
    subject: str | None
    """The column of `+ (1 | subject)`."""

    @property
    def columns(self) -> list[str]:
        """The columns of the terms."""
        return [variable.column for term in self.terms for variable in term]


def quoted(column: str) -> str:
    """A column's name as a formula must have it."""
    return column if re.fullmatch(r"[^\W\d][\w.]*", column) else f"`{column}`"


def parse(text: str) -> Formula:
    """Terms joined by + : and *, such as ~ group * visit + log(age) + (1 | subject)."""
    hint = "Write it as in ~ group + age, with backticks around a name that has spaces or signs."
    subjects = [name.strip("`") for name in _SUBJECT.findall(text)]
    variables: list[Variable] = []

    def numbered(match: re.Match[str]) -> str:
        call = _CALL.fullmatch(match[0])
        if match[0] in ("0", "1"):
            return match[0]
        variable = Variable(call[2].strip("`"), call[1]) if call else Variable(match[0].strip("`"))
        if variable not in variables:
            variables.append(variable)
        return f"v{variables.index(variable)}"

    right = _SUBJECT.sub("", text).strip().removeprefix("~")
    plain = re.sub(rf"{_CALL.pattern}|{_NAME}", numbered, right)
    if (
        len(subjects) > 1
        or not re.fullmatch(r"[\sv\d+\-*:()]+", plain)
        or re.search(r"\d\s*\(", plain)
    ):
        raise ConfigError(
            f"design: cannot read {text!r}. {hint} The functions are {', '.join(FUNCTIONS)}, "
            "and one + (1 | subject) may follow."
        )
    try:
        parsed = DefaultFormulaParser().get_terms(plain).root
    except FormulaicError:
        raise ConfigError(f"design: cannot read {text!r}. {hint}") from None
    names = ([factor.expr for factor in term.factors if factor.expr[0] == "v"] for term in parsed)
    terms = [tuple(variables[int(name[1:])] for name in term) for term in names if term]
    if not terms:
        raise ConfigError(f"design: {text!r} names no column. {hint}")
    return Formula(text, terms, subjects[0] if subjects else None)
