"""Configs: what is refused before any job starts, and what is planned."""

import runpy
import shutil
import subprocess
import sys
import tomllib
from collections import Counter
from importlib.metadata import version

import numpy as np
import pytest
import yaml

import metamend
from helpers import ROOT, jobs_in, needs_r, snakemake, write_config, write_study
from metamend import MetamendError
from metamend.correction import STEPS
from metamend.evaluation.predictors import MOST_OPEN_CELLS
from metamend.findings.differences import COLUMNS
from metamend.imputers import METHODS
from metamend.masks import MASKS
from metamend.metrics import METRICS
from metamend.numerics import THREADS_PAY_FROM
from metamend.options import load, parameters
from metamend.planning import resources
from metamend.planning.config_file import checked_config
from metamend.planning.dataset import Dataset, Facts
from metamend.planning.jobs import JOBS
from metamend.planning.jobs.comparison import Impute
from metamend.planning.plan import Plan
from metamend.planning.settings import resolve, schema


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "other.csv").write_text("sample,group\nS0,a\nS99,b\n")
    (tmp_path / "results/a").mkdir(parents=True)
    return write_study(tmp_path, "a")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"table": "absent.csv"}, "table: no file absent.csv"),
        ({"methods": ["bcpa"]}, "unknown method 'bcpa'. Did you mean 'bpca'"),
        ({"methods": {"knn": {"k": [5, -1]}}}, "knn: k is -1"),
        ({"max_mising": 0.3}, "unknown key 'max_mising'. Did you mean 'max_missing'"),
        ({"samples": "other.csv"}, "'S99' not in the table"),
        ({"scenarios": {"s": {"mask": "nmar"}}}, "unknown mask 'nmar'"),
        ({"scenarios": {"s": {"mask": "lod", "slope": 1}}}, "unknown option 'slope'"),
        ({"scenarios": {"../s": {"mask": "lod"}}}, "cannot name a scenario"),
        ({"metrics": ["rmse"]}, "unknown metric 'rmse'"),
        ({"network": {"adducts": ["M+X"]}}, r"unknown adduct 'M\+X'"),
        ({"testing": {"contrast": ["case", "healthy"]}}, "unknown group 'healthy'"),
        ({"table": "results/a/imputed.csv"}, "folder that the run writes to"),
    ],
)
def test_mistakes_are_explained(study, settings, message):
    with pytest.raises(MetamendError, match=message):
        Plan({"datasets": {"a": {**study, **settings}}})


@pytest.mark.parametrize(
    "name", ["../a", "/a", "a/b", "..", "_network", "a b", "$(a)", "index.html"]
)
def test_dataset_names_stay_inside_results(study, name):
    with pytest.raises(MetamendError, match="cannot name a folder"):
        Plan({"datasets": {name: study}})


def test_snakemake_shows_one_message_and_starts_no_job(study, tmp_path):
    write_config(tmp_path, {"datasets": {"a": study, "b": {**study, "samples": "other.csv"}}})
    output = snakemake(tmp_path, ok=False)
    assert output.count("'S99' not in the table") == 1
    assert "Traceback" not in output
    assert not (tmp_path / "logs").exists()


@pytest.mark.parametrize("paper", ["jin", "wei", "li", "kumar", "xue"])
def test_each_papers_design_is_valid_and_can_be_cut_short(tmp_path, monkeypatch, paper):
    monkeypatch.chdir(ROOT)
    config = yaml.safe_load((ROOT / f"config/papers/{paper}.yaml").read_text())
    for dataset in Plan({**config, "max_replicates": 2}, cache=tmp_path).datasets.values():
        assert dataset.settings["replicates"] == 2
        assert dataset.evidence


def test_jins_full_design_plans(tmp_path):
    shutil.copytree(ROOT / "resources", tmp_path / "resources")
    jobs = jobs_in(
        snakemake(tmp_path, "--dry-run", "--configfile", str(ROOT / "config/papers/jin.yaml"))
    )
    # Eight methods, on five blocks of each of 18 scenarios. Two blocks of ten tables fill a batch.
    assert sum(job.startswith("jin/impute/") for job in jobs) == 8 * 5 * 18 // 2


@pytest.mark.parametrize("prefix", ["", "gaps/"])
def test_use_as_a_module(prefix, study, tmp_path):
    (tmp_path / "Snakefile").write_text(
        f"module gaps:\n    snakefile: {str(ROOT / 'workflow/Snakefile')!r}\n"
        f"    config: { ({'datasets': {'a': study}})!r}\n"
        + f"    prefix: {prefix[:-1]!r}\n" * bool(prefix)
        + "\nuse rule * from gaps as gaps_*\n"
    )
    command = [sys.executable, "-m", "snakemake", "--cores", "1"]
    planned = subprocess.run(
        [*command, "gaps_all", "-n"], capture_output=True, text=True, check=True
    )
    assert f"log: {prefix}logs/a/report.log" in planned.stdout
    subprocess.run([*command, f"{prefix}results/a/prepare"], check=True)
    assert (tmp_path / f"{prefix}results/a/prepare/table.parquet").exists()
    (tmp_path / f"{prefix}results/a/prepare/table.parquet").unlink()
    planned = subprocess.run([*command, "gaps_all", "-n"], capture_output=True, text=True)
    assert f"log: {prefix}logs/a/prepare.log" in planned.stdout


@pytest.mark.parametrize("target", [*(m.location for m in METHODS.values()), *MASKS.values()])
def test_every_method_and_mask_describes_its_options(target):
    function = load(target)
    assert "Args:" in function.__doc__
    assert [name for name in parameters(function) if f" {name}: " not in function.__doc__] == []


def test_requests_grow_with_the_table():
    settings = resolve({"datasets": {"a": {"table": "a.csv", "methods": ["ts_lasso"]}}})["a"]
    small, large = (
        resources.for_real_table(Dataset("a", settings, Facts(*size)), "ts_lasso")
        for size in ((50, 100), (489, 7000))
    )
    assert small.threads == 1 < large.threads
    assert large.mem_mb > max(small.mem_mb, METHODS["ts_lasso"].megabytes)
    assert large.minutes > small.minutes and large.minutes > METHODS["ts_lasso"].seconds / 60


@pytest.mark.parametrize("file", ["environment.yml", "workflow/envs/metamend.yaml"])
def test_conda_environments_list_every_dependency(file):
    text = (ROOT / file).read_text().replace(" ", "").replace("-base", "").replace("-minimal", "")
    needed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    needed = [name for name in needed if ";" not in name]  # Conda has builds for Intel Macs.
    assert [name for name in needed if f"-{name}\n" not in text] == []


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("config/README.md", [*schema()["$defs"]["settings"]["properties"], *MASKS]),
        ("docs/correction.md", list(STEPS)),
        ("docs/findings.md", COLUMNS),
        ("docs/python.md", metamend.__all__),
        ("docs/metrics.md", list(METRICS)),
    ],
)
def test_the_docs_name_everything(page, names):
    text = (ROOT / page).read_text()
    assert [name for name in names if f"`{name}`" not in text] == []


def test_a_python_without_wheels_is_named_before_pip_starts():
    obstacle = runpy.run_path(str(ROOT / "workflow/envs/check_python.py"))["obstacle"]
    assert obstacle((3, 13), "Darwin", "x86_64", False) == ""
    assert "Intel Mac" in obstacle((3, 14), "Darwin", "x86_64", True)
    assert "C compiler" in obstacle((3, 14), "Linux", "x86_64", False)


def test_a_key_given_twice_is_refused(tmp_path):
    (tmp_path / "c.yaml").write_text("datasets:\n  a: {table: a.csv}\n  a: {table: b.csv}\n")
    with pytest.raises(MetamendError, match="line 3: the key 'a' is given twice, first on line 2"):
        checked_config({}, [tmp_path / "c.yaml"], typed_in=False)


def test_numbers_and_booleans_typed_on_the_command_line_get_their_type():
    typed = {"defaults": {"seed": "3", "quality": {"drop": "true"}, "description": "7"}}
    assert checked_config(typed, [], typed_in=True)["defaults"] == {
        "seed": 3,
        "quality": {"drop": True},
        "description": "7",
    }


def test_resources_set_for_impute_reach_its_jobs(study, tmp_path):
    write_config(tmp_path, {"datasets": {"a": {**study, "methods": ["mean"]}}})
    output = snakemake(tmp_path, "-n", "--set-resources", "impute:mem_mb=12345")
    assert "mem_mb=12345" in output.split("rule impute:")[1].split("\n\n")[0]


def test_planning_knows_the_sizes_that_the_jobs_go_by():
    assert resources._THREADS_PAY_FROM == THREADS_PAY_FROM
    assert resources._MOST_OPEN_CELLS == MOST_OPEN_CELLS


def test_spare_cores_go_to_independent_tables():
    work = [resources.Request(1, 1000, 5, spread=0.3, pieces=3, worker_mb=100)] * 5
    few, many = (resources.in_turn(work, 8, cores) for cores in (2, 32))
    assert (few.threads, few.mem_mb, many.threads, many.mem_mb) == (1, 1000, 8, 1700)


def first_imputing(config):
    return Impute.all_of(Plan(config).datasets["a"])[0]


def test_the_default_run_has_36_jobs_that_start_python(tmp_path, monkeypatch):
    monkeypatch.chdir(ROOT)
    plan = Plan(yaml.safe_load((ROOT / "config/config.yaml").read_text()), cache=tmp_path)
    jobs = [
        job for kind in JOBS.values() for own in plan.datasets.values() for job in kind.all_of(own)
    ]
    assert len({(job.owner, job.name) for job in jobs} | {"index"}) == 36


@pytest.mark.parametrize("seed", range(10))
def test_each_method_gets_every_table_once(seed):
    rng = np.random.default_rng(seed)
    given = {
        "table": "a.csv",
        "methods": ["mend", "knn"],
        "scenarios": {f"s{n}": {"mask": "mcar"} for n in range(rng.integers(1, 9))},
        "replicates": int(rng.integers(1, 30)),
        "block_size": int(rng.integers(1, 30)),
    }
    facts = Facts(features=int(rng.choice([100, 7000])))
    dataset = Dataset("a", resolve({"datasets": {"a": given}})["a"], facts)
    for method in dataset.methods:
        jobs = [job for job in Impute.all_of(dataset) if job.method == method]
        assert Counter(block for job in jobs for block in job.blocks) == Counter(dataset.blocks)
        assert [job.batch for job in jobs] == list(range(len(jobs)))
        assert sum(job.real for job in jobs) == 1
        assert sum(job.delivered for job in jobs) == (method == "mend")


@pytest.mark.parametrize(
    ("use", "text", "edited"),
    [
        ("lab.Imputer", "class Imputer:\n    def fit_transform(self, x): ...\n", "lab.py"),
        pytest.param("m.R", 'source("helper.R")\nimpute <- identity\n', "helper.R", marks=needs_r),
    ],
)
def test_the_file_of_a_class_and_a_sourced_file_are_watched(
    use, text, edited, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "helper.R").write_text("x <- 1\n")
    (tmp_path / use.replace("Imputer", "py")).write_text(text)
    config = {"datasets": {"a": write_study(tmp_path, "a") | {"methods": {"m": {"use": use}}}}}
    before = first_imputing(config).files()
    (tmp_path / edited).write_text((tmp_path / edited).read_text() + "# more\n")
    assert first_imputing(config).files() != before


def test_the_version_of_a_methods_package_is_among_its_settings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    methods = {"m": {"use": "sklearn.impute.SimpleImputer"}}
    job = first_imputing({"datasets": {"a": write_study(tmp_path, "a") | {"methods": methods}}})
    assert version("scikit-learn") in job.versions()["packages"].values()
