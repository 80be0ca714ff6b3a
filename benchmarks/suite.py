"""Run every built-in method on the public suite, and write the standings into the package.

    python benchmarks/suite.py [--files FOLDER] [--project FOLDER] [--cores N]

The default methods run first, so that their time can be given. The project is kept, and a second
call does only what has changed since.
"""

import argparse
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import yaml

from metamend.imputers import METHODS
from metamend.report import suite


def run(project: Path, methods: list[str], cores: str) -> None:
    """Run the project with these methods, and print how long that took."""
    file = project / "config/config.yaml"
    config = yaml.safe_load(file.read_text())
    config["defaults"]["methods"] = methods
    file.write_text(yaml.safe_dump(config, sort_keys=False))
    start = time.monotonic()
    command = [sys.executable, "-m", "metamend", "run", "--cores", cores]
    subprocess.run(command, cwd=project, check=True)
    print(f"{len(methods)} methods: {(time.monotonic() - start) / 60:.1f} min", flush=True)


def main() -> None:
    """Print the standings, too."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--files", help="A folder with local copies of the studies' files.")
    parser.add_argument("--project", type=Path, default=Path(".suite"))
    parser.add_argument("--cores", default="all")
    options = parser.parse_args()
    project = options.project
    if not project.exists():
        files = ["--files", options.files] if options.files else []
        command = [sys.executable, "-m", "metamend", "init", str(project), "--suite", *files]
        subprocess.run(command, check=True)
        config = yaml.safe_load((project / "config/config.yaml").read_text())
        run(project, list(config["defaults"]["methods"]), options.cores)
    run(project, list(METHODS), options.cores)
    summary = project / "results/_summary"
    shutil.copyfile(summary / "standings.json", suite.FILE)
    standings = pd.read_csv(summary / "standings.csv")
    ratios = standings.pivot(index="method", columns="studies", values="ratio")
    print(ratios.sort_values("all").round(2).to_string())
    print(pd.read_csv(summary / "masks.csv").round(2).to_string(index=False))


if __name__ == "__main__":
    main()
