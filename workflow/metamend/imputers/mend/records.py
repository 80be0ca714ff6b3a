"""Where a MendImputer that was pickled by version 0.1 looks for its parts."""

from typing import NoReturn

from metamend.errors import InputError


def __getattr__(name: str) -> NoReturn:
    if name not in ("Block", "Predictor"):
        raise AttributeError(name)
    raise InputError(
        "This MendImputer was fitted by metamend 0.1, with another model, and does not hold the "
        "samples that it was fitted on. Fit it again, and keep it with its `save` method."
    )
