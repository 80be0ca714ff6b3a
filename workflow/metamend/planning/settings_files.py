"""The one reason to rerun: a job's settings file is newer than its results.

The file holds the job's own settings, a digest of its code, and a digest of the settings files
upstream of it. It is written only when that content changes. Snakemake obeys a newer input under
every choice of triggers, and without its own records. The upstream digest makes the final results
out of date too, so they do not hide that a failed job's output is gone.
"""

import hashlib
import json
import os
import time
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from pathlib import Path

from metamend.errors import ConfigError
from metamend.paths import retry_mark
from metamend.planning.contents import CACHE, remember
from metamend.planning.fingerprint import fingerprint
from metamend.planning.scope import Scope
from metamend.planning.stages import STAGES

SECOND = 10**9
"""In the nanoseconds of a file's date."""


def scopes_in(stage: str, within: Scope) -> Iterator[Scope]:
    """A stage's jobs, as far as `within` leaves their scenario, block and method open."""
    dataset = within.dataset
    per = STAGES[stage].per

    def each(name: str, values: Iterable) -> Iterable:
        if name not in per:
            return [None]
        return values if getattr(within, name) is None else [getattr(within, name)]

    # The real missing values are imputed with the options that were tuned on the evidence.
    on_real_values = within.method is not None and within.scenario is None
    for scenario in each("scenario", dataset.evidence[:1] if on_real_values else dataset.scenarios):
        for block in each("block", range(len(dataset.blocks(scenario))) if scenario else ()):
            for method in each("method", dataset.methods):
                if _runs(stage, within, method):
                    yield Scope(dataset, scenario, block, method)


def _runs(stage: str, within: Scope, method: str | None) -> bool:
    dataset = within.dataset
    match stage:
        case "tune":
            return len(dataset.candidates(str(method))) > 1
        case "network":
            return bool(
                set(dataset.network_readers) & {within.method or m for m in dataset.methods}
            )
        case "complete":
            return method == dataset.likely_method
        case "multiple":
            return bool(dataset.settings["multiple_imputation"])
    return True


@cache
def content(stage: str, *scopes: Scope) -> str:
    """A settings file's text. Only the index is over several datasets."""
    entry = STAGES[stage]
    scope = scopes[0]
    settings = {name: getattr(scope, name) for name in entry.derived}
    for key in entry.config:
        group, _, name = key.rpartition(".")
        section = scope.dataset.settings[group] if group else scope.dataset.settings
        settings[name] = section.get(name)
    upstream = hashlib.sha256()
    for earlier in entry.after:
        for other in (other for own in scopes for other in scopes_in(earlier, own)):
            upstream.update(content(earlier, other).encode())
    code = fingerprint(f"scripts.{entry.script or stage}", *entry.loads)
    digests = [getattr(own, name) for own in scopes for name in entry.files]
    files = {file: digest for own in digests for file, digest in own.items()}
    record = {"settings": settings, "files": files, "code": code}
    record["upstream"] = upstream.hexdigest()[:16]
    return json.dumps(record, indent=1, sort_keys=True) + "\n"


def _place(stage: str, scope: Scope) -> Path:
    if stage == "index":
        return Path("_settings/index.json")
    if stage == "metabolic":
        return Path("_settings", f"{scope.dataset.metabolic_name}.json")
    block = None if scope.block is None else f"block{scope.block}"
    names = "/".join(filter(None, [stage, scope.scenario, scope.method, block]))
    return Path(scope.dataset.name, "settings", f"{names}.json")


class SettingsFiles:
    """The settings files under one results folder."""

    def __init__(self, results: Path, locked_outputs: Callable[[], Iterable[str]]) -> None:
        """`locked_outputs` is asked before this run locks, so any lock is another run's."""
        self.results = results
        self.locked = cache(lambda: [Path(output) for output in locked_outputs()])
        self.undate = cache(lambda: _undate(results))

    def path(self, stage: str, *scopes: Scope) -> Path:
        """Where a job finds its settings."""
        return self.results / _place(stage, scopes[0])

    def preview(self, stage: str, *scopes: Scope) -> Path:
        """The input for a dry run, which must leave the real file and its date alone."""
        path = self.path(stage, *scopes)
        text = content(stage, *scopes)
        if _holds(path, text):
            return path
        scratch = CACHE / "planned" / _place(stage, scopes[0])
        remember(scratch, text)
        return scratch

    def update(self, stage: str, *scopes: Scope, obey_lock: bool = True) -> Path:
        """The input for a real run."""
        path = self.path(stage, *scopes)
        text = content(stage, *scopes)
        locked = self.locked() if obey_lock else []
        if not _holds(path, text):
            folder = self.results / scopes[0].dataset.name
            if any(output.is_relative_to(folder) for output in locked):
                raise ConfigError(
                    f"{folder} is locked by a run with other settings. Wait for it to end. If it "
                    "was killed, run once with --unlock."
                )
            self.undate()
            # Snakemake overlooks a newer file whose bytes are those of the last run.
            again = path.is_file() and path.read_bytes().rstrip() == text.rstrip().encode()
            remember(path, path.read_text() + "\n" if again else text)
            retry_mark(path).unlink(missing_ok=True)
        return path


def _holds(path: Path, text: str) -> bool:
    """Whether the file has these settings, and its job did not ask to be run again."""
    if not path.is_file() or retry_mark(path).exists():
        return False
    return path.read_bytes().rstrip() == text.rstrip().encode()


def _undate(results: Path) -> None:
    """Bring files that are dated in the future back to just now, in the same order.

    A node with a fast clock leaves such files, and no settings file would ever be newer.
    """
    dates = {path: path.lstat().st_mtime_ns for path in results.rglob("*")}
    now = time.time_ns()
    if max(dates.values(), default=0) <= now:
        return
    start = now - 2 * SECOND
    late = sorted({date for date in dates.values() if date > start})
    earlier = {date: start + (place + 1) * SECOND // len(late) for place, date in enumerate(late)}
    for path, date in dates.items():
        if date > start:
            os.utime(path, ns=(earlier[date], earlier[date]), follow_symlinks=False)
