"""How well a support vector machine tells the groups apart in samples it has not seen."""

from functools import lru_cache

import numpy as np
from sklearn import config_context
from sklearn.model_selection import StratifiedKFold
from sklearn.svm import SVC

from metamend.errors import NotApplicable
from metamend.metrics.comparison import Comparison
from metamend.metrics.differential import p_values
from metamend.metrics.resampled import area_under_curve
from metamend.numerics import Array, replace_missing, standardise

_SELECTED = 20


@lru_cache(maxsize=16)
def _folds(group: tuple[int, ...], count: int, seed: int) -> list[tuple[Array, Array]]:
    """All methods get the same."""
    return list(StratifiedKFold(count, shuffle=True, random_state=seed).split(group, group))


def held_out_scores(x: Array, group: Array, seed: int) -> Array:
    """Samples x groups decision values. Features are chosen and scaled inside each fold."""
    smallest = int(np.bincount(group).min())
    if smallest < 3:
        raise NotApplicable("Cross-validation needs three specimens in every group.")
    scores = np.empty((len(x), group.max() + 1))
    for train, test in _folds(tuple(group.tolist()), min(5, smallest), seed):
        best = np.argsort(replace_missing(p_values(x[train], group[train]), 1.0), kind="stable")[
            :_SELECTED
        ]
        z, mean, sd = standardise(x[np.ix_(train, best)])
        model = SVC(gamma="auto").fit(z, group[train])
        values = model.decision_function((x[test][:, best] - mean) / sd)
        scores[test] = np.column_stack([-values, values]) if values.ndim == 1 else values
    return scores


def _scores(c: Comparison) -> tuple[Array, Array]:
    design = c.reference.design
    if "svm" not in c.memo:
        seed = (c.reference.seed + c.masked.replicate) % 2**32
        with config_context(assume_finite=True, skip_parameter_validation=True):
            c.memo["svm"] = held_out_scores(design.units(c.imputation.values), design.group, seed)
    return c.memo["svm"], design.group


def classification_auc(c: Comparison) -> float:
    """The area under the ROC curve, each group against the rest, averaged.

    Args:
        c: One method's imputation of a masked table, beside the truth, on the working scale.

    Reference: Kumar et al. 2021.
    """
    scores, group = _scores(c)
    return float(
        np.mean([area_under_curve(column, group == k) for k, column in enumerate(scores.T)])
    )


def classification_mer(c: Comparison) -> float:
    """The share of held-out samples put in the wrong group.

    Args:
        c: One method's imputation of a masked table, beside the truth, on the working scale.

    Reference: Kumar et al. 2021.
    """
    scores, group = _scores(c)
    return float((scores.argmax(axis=1) != group).mean())
