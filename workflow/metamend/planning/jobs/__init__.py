"""The jobs of each rule, and what each is made from. Which rule follows which is in the rules."""

from metamend.planning.jobs.base import Job
from metamend.planning.jobs.results import KINDS

JOBS: dict[str, type[Job]] = {kind.rule(): kind for kind in KINDS}
