"""The longest chain of jobs, which is the wait on a cluster, from measured job times.

    python benchmarks/cluster.py PROJECT    of a finished run, such as the default one in .
    python benchmarks/cluster.py [CORES]    of Jin's full design, with the expected speed-up

The second runs the design on the example study at three rates, with one replicate and one tuning
mask. A full job's time is its measured start-up plus its measured work times its number of tables.
Each table takes the mean time of those rates, and each job has one thread.
"""

import base64
import heapq
import json
import re
import sys
from math import ceil
from pathlib import Path

import pandas as pd

from metamend.planning.jobs.comparison import TABLES_PER_BATCH
from papers import design
from runs import run_workflow

RATES = (0.05, 0.2, 0.35)
STAMP = "%Y-%m-%d %H:%M:%S,%f"
Jobs = dict[str, tuple[float, list[str]]]


def jobs_of(project: Path) -> Jobs:
    """The jobs of a finished run, by their logs' names."""
    records = [json.loads(file.read_text()) for file in _records(project)]
    outputs = [_output_of(file, project) for file in _records(project)]
    maker = {output: record["log"][0] for output, record in zip(outputs, records, strict=True)}
    return {
        record["log"][0]: (
            record["endtime"] - record["starttime"],
            [maker[path] for path in record["input"] if path in maker],
        )
        for record in records
    }


def with_threads(jobs: Jobs, plan: str, project: Path) -> Jobs:
    """The jobs' times if they had the threads of `plan`, a dry run's output.

    This is a model: the tables that a job imputed are shared out again among that many workers. All
    other work keeps the time that it was measured at, though scores and figures spread too.
    """
    found = dict(jobs)
    for block in re.split(r"^\[.*\]$", plan, flags=re.MULTILINE):
        log = re.search(r"^    log: (.+)$", block, re.MULTILINE)
        threads = re.search(r"^    threads: (\d+)$", block, re.MULTILINE)
        if not (log and threads and log[1] in jobs):
            continue
        text = (project / log[1]).read_text()
        tables = [float(s) for s in re.findall(r"replicate \d+ .*: ([\d.]+) s", text)]
        used = re.search(r"(\d+) tables at a time", text)
        if tables and used:
            saved = _span(tables, int(used[1])) - _span(tables, int(threads[1]))
            found[log[1]] = (jobs[log[1]][0] - saved, jobs[log[1]][1])
    return found


def _span(seconds: list[float], workers: int) -> float:
    """A new table starts when the oldest running one has ended, as in `in_workers`."""
    ends: list[float] = []
    for own in seconds:
        ends.append(own + max(ends[: max(len(ends) - workers + 1, 0)], default=0.0))
    return max(ends)


def _records(project: Path) -> list[Path]:
    return sorted(p for p in (project / ".snakemake/metadata").rglob("*") if p.is_file())


def _output_of(record: Path, project: Path) -> str:
    """Snakemake names a record by its output, in base64."""
    name = "".join(record.relative_to(project / ".snakemake/metadata").parts).replace("@", "")
    return base64.urlsafe_b64decode(name).decode()


def longest_chain(jobs: Jobs) -> dict[str, float]:
    """Its jobs in order, with their seconds."""
    ends = schedule(jobs, len(jobs))
    path = [max(ends, key=ends.__getitem__)]
    while needs := jobs[path[0]][1]:
        path.insert(0, max(needs, key=ends.__getitem__))
    return {name: jobs[name][0] for name in path}


def show(jobs: Jobs, cores: int) -> None:
    """Print the work, the wait on that many cores, and the longest chain."""
    total = sum(seconds for seconds, _ in jobs.values())
    span = max(schedule(jobs, cores).values())
    chain = longest_chain(jobs)
    print(f"{len(jobs)} jobs, {total / 60:.1f} min one after the other")
    print(f"{span / 60:.1f} min on {cores} cores: {total / span:.1f} times faster")
    steps = (f"{name} ({seconds:.0f} s)" for name, seconds in chain.items())
    print(f"Longest chain, {sum(chain.values()):.0f} s:", *steps, sep="\n  ")


def measured(folder: Path) -> dict[str, tuple[float, float]]:
    """Per job, by its log's name: seconds in all, and seconds of work on its masked tables."""
    times = {}
    for log, (seconds, _) in jobs_of(folder).items():
        text = (folder / log).read_text()
        work = sum(map(float, re.findall(r"replicate \d+ .*: ([\d.]+) s", text)))
        if re.search("/(mask|score|tune/.*).log", log):
            stamps = pd.to_datetime(re.findall(r"^\d\S+ \S+", text, re.MULTILINE), format=STAMP)
            work = (stamps[-1] - stamps[0]).total_seconds()
        name = log.removesuffix(".log").removeprefix("logs/").removeprefix("jin/")
        times[name] = (seconds, work)
    return times


def full_design(times: dict[str, tuple[float, float]]) -> Jobs:
    """Every job of 9 rates x 50 replicates x 8 methods: its seconds, and the jobs it waits for."""
    defaults = design("jin")["defaults"]
    rates = defaults["scenarios"]["full"]["rate"]
    tables = len(rates) * defaults["replicates"]
    jobs = Jobs()

    def add(name: str, like: str, times_the_work: float, *needs: str) -> str:
        whole, work = times[like]
        jobs[name] = (whole + (times_the_work - 1) * work, list(needs))
        return name

    network = add("network", "network", 1, add("prepare", "prepare", 1))
    mask = add("mask", "mask", tables / len(RATES), network)
    imputed = []
    for method in defaults["methods"]:
        tuned = [
            add(f"tune {method} {rate}", like, defaults["tuning"]["replicates"], network)
            for rate in rates
            if (like := f"tune/full-rate_{RATES[1]}/{method}") in times
        ]
        share = TABLES_PER_BATCH / (len(RATES) + 1)  # The measured job had the real table too.
        imputed += [
            add(f"impute {method} {batch}", f"impute/{method}/batch0", share, mask, *tuned)
            for batch in range(ceil(tables / TABLES_PER_BATCH))
        ]
    last = [
        add("score", "score", tables / len(RATES), *imputed),
        add("analyse", "analyse", 1, network),
    ]
    for name in ("deliver", "report", "index"):
        last = [add(name, name, 1, *last)]
    return jobs


def schedule(jobs: Jobs, cores: int) -> dict[str, float]:
    """When each job ends if every free core takes the first job that is ready."""
    ends: dict[str, float] = {}
    waiting = dict(jobs)
    running = list[tuple[float, str]]()
    now = 0.0
    while waiting or running:
        ready = [name for name, (_, needs) in waiting.items() if all(n in ends for n in needs)]
        for name in ready[: cores - len(running)]:
            heapq.heappush(running, (now + waiting.pop(name)[0], name))
        now, name = heapq.heappop(running)
        ends[name] = now
    return ends


def main(cores: str = "32") -> None:
    """For Jin's design, print the error ratios first."""
    if Path(cores).is_dir():
        return show(jobs_of(Path(cores)), 32)
    config = design("jin") | {"max_replicates": 1}
    config["defaults"]["scenarios"] = {"full": {"mask": "real_pattern", "rate": list(RATES)}}
    with run_workflow(config) as results:
        scores = pd.read_parquet(results / "jin/scores.parquet").query("metric == 'nrmse_ratio'")
        jobs = full_design(measured(results.parent))
    print(scores.pivot_table("value", "method", "scenario", margins=True).round(2).to_string())
    show(jobs, int(cores))


if __name__ == "__main__":
    main(*sys.argv[1:])
