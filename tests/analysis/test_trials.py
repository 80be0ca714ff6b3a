"""Planted differences under the faults that real studies have, with the workflow's defaults."""

import numpy as np
import pandas as pd
import pytest

import metamend
from helpers import logs
from metamend.paths import RESOURCES

pytestmark = pytest.mark.filterwarnings("ignore::metamend.errors.MetamendWarning")
FEATURES = 120


def trial(seed, sizes=(15, 15), changed=12, effect=1.5, up=False, censored=0.2, **faults):
    rng, n = np.random.default_rng(seed + 100), sum(sizes)
    x, second = logs(n, FEATURES, seed, noise=1.0) / 3, np.arange(n) >= sizes[0]
    sd, sheet = x.std().to_numpy(), pd.DataFrame({"group": np.where(second, "b", "a")}, x.index)
    x = x.mean() + (x - x.mean()).mul(np.where(second, 1, faults.get("spread", 1)), axis=0)
    sign = 1 if up else rng.choice([-1, 1], FEATURES)
    change = effect * sd * sign * (np.arange(FEATURES) < changed)
    x += np.outer(second, change * ("lacking" not in faults) + faults.get("loading", 0))
    if "drift" in faults:
        sheet["order"] = (second + rng.normal(0, 0.7, n)).argsort().argsort()
        x += np.outer(sheet["order"] / n, faults["drift"] * sd * rng.normal(size=FEATURES))
    x = x.mask((x < x.quantile(censored)) & (np.arange(FEATURES) % 2 == 0))
    if "lacking" in faults:
        x = x.mask(np.outer(~second, change != 0))
    if "qcs" in faults:
        pooled = (
            x.mean().to_numpy() + rng.normal(0, 0.1, (8, 1)) + rng.normal(0, 0.1, (8, FEATURES))
        )
        x = pd.concat([x, pd.DataFrame(pooled, [f"QC{k}" for k in range(8)], x.columns)])
        sheet = sheet.assign(type="sample").reindex(x.index).fillna({"type": "qc"})
        sheet["order"] = np.argsort([*rng.uniform(0, 7, n), *range(8)]).argsort()
    found = metamend.compare(x, sheet, None, correct="auto")
    return found.assign(true=change / np.log(2), hit=found["q_value"] < 0.05)


@pytest.mark.parametrize(
    ("settings", "power"),
    [
        ({"drift": 2}, 0.35),
        ({"loading": np.log(1.3)}, 0.45),
        ({"sizes": (5, 5), "effect": 3}, 0.75),
        ({"sizes": (5, 5), "effect": 3, "qcs": True}, 0.65),
        ({"changed": 40, "up": True}, 0.78),
        ({"changed": 40, "up": True, "qcs": True}, 0.78),
        ({"sizes": (4, 16), "changed": 108, "up": True, "lacking": True}, 0.8),
    ],
)
def test_true_differences_are_found_and_few_false_ones(settings, power):
    found = pd.concat(trial(seed, **settings) for seed in range(5))
    assert (found.loc[found["hit"], "true"] == 0).mean() <= 0.1
    real = found[found["true"] != 0]
    assert (real["hit"] & (real["log2_fold_change"] * real["true"] > 0)).mean() >= power


def test_fold_changes_keep_their_size_with_most_values_censored():
    found = pd.concat(trial(seed, changed=30, censored=0.6) for seed in range(4))
    real = found[(found["true"] != 0) & (found["gap_share"] > 0)]
    assert 0.85 < (real["log2_fold_change"] / real["true"]).mean() < 1.1
    assert real["true"].between(real["lower"], real["upper"]).mean() >= 0.88


def test_a_small_noisy_group_gives_no_findings():
    assert sum(trial(seed, (5, 40), changed=0, spread=2)["hit"].any() for seed in range(20)) <= 2


def test_findings_that_rest_on_the_normalisation_are_marked():
    found = trial(0, changed=0, loading=0.7)
    assert not found["hit"].any() and found["rests_on_normalisation"].mean() > 0.8
    assert "only without a normalisation" in " ".join(found.attrs["notes"])


def test_a_nearly_empty_feature_keeps_a_plausible_fold_change():
    study = metamend.read_table(*(RESOURCES / "cohort" / f for f in ("table.csv", "samples.csv")))
    logs = study.logs
    sparse = logs.columns[logs.isna().mean() > 0.7]
    found = metamend.compare(logs[logs.columns[:80].union(sparse)], study.samples)
    assert len(sparse) > 10 and found["log2_fold_change"].abs().max() < 5
