"""Fit a correction that is several steps in a row."""

from metamend.correction import BY_COLUMN, STEPS, steps_of
from metamend.correction.normalise import none
from metamend.correction.run import Factors, Run
from metamend.correction.standards import per
from metamend.numerics import Array
from metamend.options import load


def fit_chain(name: str, x: Array, run: Run, done: dict[str, Factors] | None = None) -> Factors:
    """Fit each step to what the last one left. `done` shares first steps between chains."""
    factors = none(x, run)
    so_far = ""
    done = {} if done is None else done
    for step in steps_of(name):
        so_far += f"+{step}"
        if so_far not in done:
            if step in STEPS:
                later = load(f"correction.{STEPS[step].target}")(factors.apply(x), run)
            else:
                later = per(factors.apply(x), run, step.removeprefix(BY_COLUMN))
            done[so_far] = factors.then(later)
        factors = done[so_far]
    return factors
