"""Write a new project: a config, a Snakefile that includes ours, and the profiles."""

import json
import re
import shutil
from collections.abc import Collection, Mapping
from os.path import commonprefix
from pathlib import Path
from typing import Any

from metamend.atomic import atomic_file, write_text
from metamend.errors import InputError, listing
from metamend.paths import ROOT, SUITE
from metamend.planning.settings import schema
from metamend.planning.suite import CONFIG as SUITE_CONFIG
from metamend.planning.suite import local_copies, suite_addresses, suite_config
from metamend.prepare import prepare
from metamend.readers.failures import types_as_given
from metamend.readers.matching import without_polarity
from metamend.study import PER_TABLE, Study
from metamend.writers.tables import write_table

CONFIG = Path("config/config.yaml")
SHEET = Path("config/samples.csv")
_SNAKEFILE = """\
from metamend.paths import SNAKEFILE


include: str(SNAKEFILE)


# An included file cannot set the default target.
rule default:
    input:
        rules.all.input,
"""
_CONFIG = """\
# config/README.md describes every key. After an edit, only what it affects is run again.
defaults:
  # {filter_note}
  max_missing: {max_missing}
  # The methods to compare. `metamend impute --help` lists them all.
  methods: [{methods}]
  # Ways to mask known values. One more, which imitates your missing values, decides the ranking.
  scenarios:
    random: {{mask: mcar, rate: 0.1}}
    censored: {{mask: lod}}
    real_pattern: {{mask: real_pattern, rate: 0.1}}
    planted: {{mask: mixed, lowest_of: feature, plant: 0.2}}
  # Masked tables in each scenario. More of them give narrower intervals.
  replicates: 3
  seed: 0

datasets:
  {name}:
    # Read as: {layout}.
{lines}
    # Remove a leading # to use a setting.
    # ion_mode: negative         # by default it is taken from the table
    # reference: control         # the group that the others are compared with
    # design: ~ group + age      # any columns of the sample sheet
    # correct: none              # by default a drift correction is chosen on the QCs
    # recommend: {{method: knn}}   # impute with this method whatever the ranking says
    # multiple_imputation: 20    # also pool tests over 20 drawn tables
"""


def _start(folder: Path, copied: list[Path], written: list[Path]) -> None:
    """Copy our files, given relative to the root, once it is sure that nothing is in the way."""
    profiles = (path.relative_to(ROOT) for path in (ROOT / "profiles").glob("*/config.yaml"))
    copied = [*copied, *profiles, Path("config/README.md")]
    taken = [name for name in (*written, *copied, Path("Snakefile")) if (folder / name).exists()]
    if taken:
        raise InputError(f"{folder} already holds {listing(taken)}. Choose another folder.")
    for name in copied:
        with atomic_file(folder / name) as scratch:
            shutil.copyfile(ROOT / name, scratch)
    write_text(folder / "Snakefile", _SNAKEFILE)


def for_example(folder: Path) -> None:
    """The example studies, with the default config, the papers' designs and example methods."""
    found = [*ROOT.glob("resources/*/*"), *ROOT.glob("config/papers/*.yaml")]
    found += ROOT.glob("examples/*.*")
    _start(folder, [CONFIG, *(path.relative_to(ROOT) for path in found)], [])


def for_suite(folder: Path, files: str | None, studies: Collection[str] = ()) -> int:
    """The public suite, or some of its studies. Returns how many files are left to download."""
    config = suite_config(studies)
    wanted = suite_addresses(studies)
    found = local_copies(files) if files else {}
    copies = {path: source for path, source in found.items() if path in wanted}
    own = [path.relative_to(ROOT) for path in SUITE.rglob("*.*") if path != SUITE_CONFIG]
    _start(folder, own, [CONFIG, *map(Path, copies)])
    write_text(folder / CONFIG, config)
    for target, source in copies.items():
        with atomic_file(folder / target) as scratch:
            shutil.copyfile(source, scratch)
    return len(wanted) - len(copies)


def _stem(study: Study) -> str:
    names = [without_polarity(Path(name).name.split(".")[0]) for name in study.reading.tables]
    return commonprefix(names) if names else Path(study.reading.file).name.split(".")[0]


def for_table(
    folder: Path, study: Study, files: Mapping[str, Any], settings: Mapping[str, Any]
) -> None:
    """A commented config for the user's files where they lie, and a sheet if none is given."""
    limit = _missing_limit(study)
    places = {key: _place(file, folder) for key, file in files.items() if file}
    _start(folder, [], [CONFIG] if "samples" in places else [CONFIG, SHEET])
    if "samples" not in places:
        usual = ["group", "batch", "order", "specimen", "type"]
        more = [
            name
            for name in study.samples
            if name not in (*usual, *study.reading.sample_fields, "sample")
        ]
        own_runs = {name.split(" [")[0] for name in more if name.split(" [")[0] in PER_TABLE}
        usual, more = (
            [n for n in names if n.split(" [")[0] not in own_runs] for names in (usual, more)
        )
        sheet = study.samples.assign(type=types_as_given(study)).reindex(columns=usual + more)
        write_table(folder / SHEET, sheet.reset_index())
        places["samples"] = SHEET.as_posix()
        if "group" in study.reading.first_levels:  # The sheet cannot say so.
            settings = {"reference": study.reading.first_levels["group"], **settings}
        settings = {key: value for key, value in settings.items() if key != "columns"}
    lines = [
        f"{key}: {json.dumps(value, ensure_ascii=False)}"
        for key, value in {**places, **settings}.items()
    ]
    lines += [f"# Check: {' '.join(warning.split())}" for warning in study.reading.warnings]
    name = re.sub(r"[^A-Za-z0-9]+", "_", _stem(study)).strip("_")
    text = _CONFIG.format(
        filter_note="A feature is handed back if it lacks no more than this share in some group."
        + (" The usual 0.2 keeps too few of this table's." if limit > 0.2 else ""),
        max_missing=limit,
        methods=", ".join(schema()["$defs"]["settings"]["properties"]["methods"]["default"]),
        name=json.dumps(name[:60] or "study"),
        layout="; ".join(dict(study.summary())[label] for label in ("Layout", "Size")),
        lines="\n".join(f"    {line}" for line in lines),
    )
    write_text(folder / CONFIG, text)


def _place(file: Any, folder: Path) -> Any:
    """Relative to the project if the file is in it, else absolute. A list stays a list."""
    if isinstance(file, list):
        return [_place(entry, folder) for entry in file]
    path = Path(file).resolve()
    root = folder.resolve()
    return (path.relative_to(root) if path.is_relative_to(root) else path).as_posix()


def _missing_limit(study: Study) -> float:
    """The usual limit, or a looser one where that would leave too few features to compare on."""
    table = prepare(study, max_missing=1.0).table
    shares = table.isna().mean()
    enough = min(20, (len(shares) + 1) // 2)
    return next(limit for limit in (0.2, 0.5, 0.8, 1.0) if (shares <= limit).sum() >= enough)
