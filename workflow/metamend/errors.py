"""The errors and the warning that metamend raises on purpose."""

from collections.abc import Collection, Iterable
from difflib import get_close_matches


class MetamendError(ValueError):
    """Something the user can put right. The message names the place and the remedy."""


class InputError(MetamendError):
    """A table or sheet cannot be read, or does not fit another."""


class ConfigError(MetamendError):
    """A setting is unknown or out of range."""


class NotEstimable(ConfigError):
    """The samples cannot carry a design, which a simpler one may not need."""

    @property
    def reason(self) -> str:
        """The message without the name of the setting."""
        return str(self.args[0])

    def __str__(self) -> str:
        return f"design: {self.reason}"


class ImputationError(MetamendError):
    """A method cannot impute this table."""


class NotApplicable(MetamendError):
    """A mask or metric does not apply to this table; the message says why."""


class Withheld(NotApplicable):
    """The tests could be run, but the input leaves their result in doubt."""


class MetamendWarning(UserWarning):
    """A result was produced, with a reservation."""


def counted(count: int, noun: str) -> str:
    """A count with its noun, plural where it must be."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listing(names: Iterable[object], most: int = 5) -> str:
    """Quote the first few names and count the rest."""
    items = [repr(str(name)) for name in names]
    rest = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(items[:most]) + rest


def named_count(names: Collection[object], noun: str) -> str:
    """Such as "7 features ('a', 'b' and 5 more)"."""
    return f"{counted(len(names), noun)} ({listing(names)})"


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """Say that a name is unknown, with the nearest known one and the full choice."""
    choices = sorted(known)
    close = get_close_matches(str(name).lower(), choices, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    return f"unknown {kind} {str(name)!r}.{hint} Choose from: {', '.join(choices) or 'none'}."
