"""Move a job's files into results/, and set aside those that the config no longer asks for."""

import os
import shutil
import time
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path

from metamend.written import Written

_SECOND = 10**9
_TICK = 10**4
"""In the nanoseconds of a file's date. Snakemake tells two dates apart that differ by a tick."""


def publish(
    scratch: Path, results: Path, outputs: Iterable[str], settings: Path, machine_fault: bool
) -> None:
    """Move each file to the same place under `results`. Any other file there is left alone.

    Args:
        scratch: What the job wrote, laid out as results/ is.
        results: The folder results/.
        outputs: Those that the rule declares.
        settings: The job's settings folder, which keeps the record of its files.
        machine_fault: Whether the next run is to try the job again.
    """
    declared = (Path(output).relative_to(results) for output in outputs)
    folders = [folder.as_posix() for folder in declared if (scratch / folder).is_dir()]
    files = sorted(p.relative_to(scratch).as_posix() for p in scratch.rglob("*") if p.is_file())
    now = {*folders, *files}
    _set_aside([path for path in Written.load(settings).files if path not in now], results)
    for file in files:
        os.makedirs((results / file).parent, exist_ok=True)
        os.replace(scratch / file, results / file)
    Written([*folders, *files], machine_fault).save(settings)


def retire_jobs(dataset_folder: Path, planned: Collection[str]) -> None:
    """Set aside the files and settings of each job of a dataset whose name is not `planned`."""
    results = dataset_folder.parent
    for settings in sorted((dataset_folder / "settings").iterdir()):
        if settings.name not in planned:
            own = settings.relative_to(results).as_posix()
            _set_aside([*Written.load(settings).files, own], results)


def _set_aside(paths: Iterable[str], results: Path) -> None:
    """Move files and folders of a dataset to the same place under its outdated/."""
    for path in paths:
        source = results / path
        owner, _, inside = path.partition("/")
        target = results / owner / "outdated" / inside
        if source.exists():
            target.parent.mkdir(parents=True, exist_ok=True)
            if target.is_dir():
                shutil.rmtree(target)
            os.replace(source, target)
            with suppress(OSError):  # It stops at the first folder that is not empty.
                os.removedirs(source.parent)


def undate(inputs: Iterable[str], results: Path) -> None:
    """If an input is dated in the future, bring all such results back to the present.

    A node with a fast clock leaves such files, and Snakemake would fail every job that reads one.
    """
    if not any(map(_future_date, inputs)):
        return
    dates = {path: date for path in results.rglob("*") if (date := _future_date(path))}
    # They keep their order, also if the job is killed here, or Snakemake would rerun some of them.
    start = time.time_ns() - _SECOND
    present = {date: start + rank * _TICK for rank, date in enumerate(sorted(set(dates.values())))}
    for path in sorted(dates, key=dates.__getitem__):
        with suppress(FileNotFoundError):  # Other jobs are at work.
            if _future_date(path):
                os.utime(path, ns=(present[dates[path]],) * 2)


def _future_date(path: str | Path) -> int:
    """Return a file's date in nanoseconds if that is over a second in the future, and else 0."""
    try:
        date = os.stat(path).st_mtime_ns
    except FileNotFoundError:
        return 0
    return date if date > time.time_ns() + _SECOND else 0
