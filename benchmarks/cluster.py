"""The expected speed-up and critical path of Jin's full design, from measured job times.

    python benchmarks/cluster.py [CORES]

Runs the design on the example study at three rates, with one replicate and one tuning mask. A full
job's time is its measured start-up plus its measured work times its number of tables. Rates that
were not run take the times of the nearest that was.
"""

import heapq
import json
import re
import sys
from pathlib import Path

import pandas as pd

from papers import design
from runs import run_workflow

RATES = (0.05, 0.2, 0.35)
STAMP = "%Y-%m-%d %H:%M:%S,%f"
Jobs = dict[str, tuple[float, list[str]]]


def measured(folder: Path) -> dict[str, tuple[float, float]]:
    """Per job, by its log's name: seconds in all, and seconds on the one replicate."""
    times = {}
    for file in (folder / ".snakemake/metadata").iterdir():
        record = json.loads(file.read_text())
        log = Path(record["log"][0])
        text = (folder / log).read_text()
        work = sum(map(float, re.findall(r"replicate \d+ .*: ([\d.]+) s", text)))
        if re.search("/(mask|score)/", str(log)):
            stamps = pd.to_datetime(re.findall(r"^\S+ \S+", text, re.MULTILINE), format=STAMP)
            work = (stamps[-1] - stamps[0]).total_seconds()
        name = log.with_suffix("").as_posix().removeprefix("logs/").removeprefix("jin/")
        times[name] = (record["endtime"] - record["starttime"], work)
    return times


def full_design(times: dict[str, tuple[float, float]]) -> Jobs:
    """Every job of 9 rates x 50 replicates x 8 methods: its seconds, and the jobs it waits for."""
    defaults, jobs = design("jin")["defaults"], Jobs()

    def add(name: str, like: str, tables: int, *needs: str) -> str:
        whole, work = times[like]
        jobs[name] = (whole + (tables - 1) * work, [need for need in needs if need])
        return name

    start = ""
    for name in ("read", "prepare", "mass_edges"):
        start = add(name, name, 1, start)
    last = [add("network", "network", 1, start)]
    for number, rate in enumerate(defaults["scenarios"]["full"]["rate"]):
        near = f"full-rate_{min(RATES, key=lambda other: abs(other - rate))}"
        tuned = {
            m: add(f"tune {m} {rate}", f"tuning/{near}/{m}", 5, start)
            if f"tuning/{near}/{m}" in times
            else ""
            for m in defaults["methods"]
        }
        if number == 0:
            last += [add(f"fill {m}", f"fill/{m}", 1, start, job) for m, job in tuned.items()]
        for block in range(5):
            mask = add(f"mask {rate} {block}", f"mask/{near}/block0", 10, start)
            filled = [
                add(f"impute {m} {rate} {block}", f"impute/{near}/{m}/block0", 10, mask, job)
                for m, job in tuned.items()
            ]
            last.append(add(f"score {rate} {block}", f"score/{near}/block0", 10, *filled))
    for name in ("recommend", "deliver", "report", "index"):
        last = [add(name, name, 1, *last)]
    return jobs


def schedule(jobs: Jobs, cores: int) -> dict[str, float]:
    """When each job ends if every free core takes the first job that is ready."""
    ends: dict[str, float] = {}
    waiting, running, now = dict(jobs), list[tuple[float, str]](), 0.0
    while waiting or running:
        ready = [name for name, (_, needs) in waiting.items() if all(n in ends for n in needs)]
        for name in ready[: cores - len(running)]:
            heapq.heappush(running, (now + waiting.pop(name)[0], name))
        now, name = heapq.heappop(running)
        ends[name] = now
    return ends


def main(cores: str = "32") -> None:
    """Print Jin's error ratios, then the schedule."""
    config = design("jin") | {"max_replicates": 1}
    config["defaults"]["scenarios"] = {"full": {"mask": "real_pattern", "rate": list(RATES)}}
    with run_workflow(config) as results:
        scores = pd.read_parquet(results / "jin/scores.parquet").query("metric == 'nrmse_ratio'")
        jobs = full_design(measured(results.parent))
    print(scores.pivot_table("value", "method", "scenario", margins=True).round(2).to_string())
    total, ends = sum(seconds for seconds, _ in jobs.values()), schedule(jobs, len(jobs))
    path = ["index"]
    while needs := jobs[path[0]][1]:
        path.insert(0, max(needs, key=ends.__getitem__))
    span = schedule(jobs, int(cores))["index"]
    print(f"{len(jobs)} jobs, {total / 60:.0f} min on one core")
    print(f"{span / 60:.1f} min on {cores} cores: {total / span:.1f} times faster")
    print(
        f"Critical path, {ends['index'] / 60:.1f} min:",
        *(f"{n} ({jobs[n][0]:.0f} s)" for n in path),
        sep="\n  ",
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
