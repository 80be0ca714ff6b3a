"""What a site's own settings do to the jobs' requests."""

import re
from pathlib import Path

from helpers import snakemake, write_config, write_study
from metamend.cli.launch import command
from metamend.planning.command_line import CommandLine
from metamend.planning.graph import Graph
from metamend.planning.plan import Plan
from metamend.planning.resources import Request, largest


def test_a_sites_memory_per_cpu_leaves_our_sizing_on(tmp_path):
    write_config(tmp_path, {"datasets": {"a": write_study(tmp_path, "a")}})
    plan = snakemake(tmp_path, "results/a/read", "-n", "--default-resources", "mem_mb_per_cpu=99")
    [resources] = re.findall(r"resources: (.*runtime.*)", plan)
    assert "mem_mb_per_cpu=0" in resources and re.search(r"\bmem_mb=7\d\d", resources)


def test_a_job_array_asks_for_what_its_largest_job_needs(tmp_path, monkeypatch):
    assert largest([Request(1, 900, 60), Request(4, 3000, 10)]) == Request(4, 3000, 60)
    monkeypatch.chdir(tmp_path)
    config = {"datasets": {"a": write_study(tmp_path, "a") | {"methods": ["mean", "gsimp"]}}}

    def requests(*words):
        plan = Plan(config, CommandLine.parse(words))
        graph = Graph(plan, Path, cores=None)
        return [graph.request(job) for job in graph.jobs("impute", plan.datasets["a"])]

    own = requests()
    assert own[0] != own[1] and set(requests("--slurm-array-jobs", "impute")) == {largest(own)}


def test_a_profile_adds_to_that_of_the_site(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_config(tmp_path, {})
    monkeypatch.setenv("SNAKEMAKE_PROFILE", "site")
    words = command(["--profile", "mine"])
    profiles = [words[i + 1] for i, word in enumerate(words) if word.endswith("profile")]
    assert {"site", "mine"} <= set(profiles)
