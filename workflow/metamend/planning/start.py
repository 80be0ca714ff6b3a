"""What the Snakefile does before it has any rule: fetch, check and plan every dataset."""

import json
import subprocess
import sys
from argparse import Namespace
from collections.abc import Mapping
from contextlib import redirect_stderr, suppress
from dataclasses import dataclass, field
from functools import cache
from io import StringIO
from pathlib import Path
from typing import Any

from metamend.errors import InputError, MetamendError
from metamend.paths import SNAKEFILE, STOPPED
from metamend.planning import plan_dataset
from metamend.planning.contents import CACHE, remember
from metamend.planning.dataset import Dataset
from metamend.planning.downloads import Addresses
from metamend.planning.preflight import check_own_code
from metamend.planning.settings import resolve


@dataclass
class Plan:
    """The datasets that can run, why each of the others cannot, and the files to download."""

    datasets: dict[str, Dataset] = field(default_factory=dict)
    broken: dict[str, str] = field(default_factory=dict)
    downloads: Addresses = field(default_factory=dict)


@cache
def _command_line() -> Namespace:
    """With its profiles. Snakemake itself tells these options only once the rules are read."""
    from snakemake.cli import parse_args

    with redirect_stderr(StringIO()), suppress(SystemExit):
        return parse_args(sys.argv[1:])[1]
    return Namespace(keep_going=False, dryrun=False, lint=None)


def start(config: Mapping[str, Any], uses_conda: bool, main_process: bool) -> Plan:
    """Plan a run. Under --keep-going a dataset that fails its checks does not stop the others."""
    found = Plan()
    resolved = resolve(config)
    for settings in resolved.values():
        found.downloads |= settings.get("downloads", {})
    failures = _download(found.downloads) if main_process else {}
    for name, settings in resolved.items():
        try:
            for path in sorted(failures.keys() & settings.get("downloads", {})):
                raise InputError(f"config: datasets: {name}: {failures[path]}")
            dataset = plan_dataset(name, resolved, uses_conda=uses_conda)
            if main_process:
                check_own_code(dataset)
            assert dataset.evidence
            found.datasets[name] = dataset
        except MetamendError as error:
            if main_process and not _command_line().keep_going:
                raise
            found.broken[name] = str(error)
    if not found.datasets:
        raise InputError("\n".join(found.broken.values()))
    return found


def _download(addresses: Addresses) -> dict[str, str]:
    """Run the rule `download` for the files that are not here, and return why any failed.

    The other rules are planned from the tables' content, so this one has a pass of its own.
    """
    wanted = {path: address for path, address in addresses.items() if not Path(path).is_file()}
    if not wanted or _command_line().dryrun or _command_line().lint:
        return {}
    config = CACHE / "downloads.json"
    remember(config, json.dumps({"downloads": wanted}))
    print(f"Downloading {len(wanted)} of the datasets' files.", file=sys.stderr)
    command = [sys.executable, "-m", "snakemake", "--configfile", str(config), "--cores", "1"]
    command += ["--snakefile", str(SNAKEFILE.with_name("rules") / "download_first.smk")]
    command += ["--profile", "none", "--workflow-profile", "none", "--logger", "metamend"]
    subprocess.run([*command, "--keep-going", "--nolock", "--rerun-incomplete"], check=False)
    return {path: _why(path, wanted[path]["url"]) for path in wanted if not Path(path).is_file()}


def _why(path: str, url: str) -> str:
    log = Path("logs", f"_{path}.log")
    text = log.read_text(encoding="utf-8") if log.is_file() else ""
    return text.rpartition(STOPPED)[2].strip() if STOPPED in text else f"{url} was not downloaded."
