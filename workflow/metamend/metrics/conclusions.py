"""Whether the conclusions hold, and whether any are invented."""

import numpy as np

from metamend.errors import NotApplicable
from metamend.metrics.comparison import Comparison
from metamend.metrics.differential import under_5_percent
from metamend.metrics.groups import SHUFFLES
from metamend.metrics.resampled import called, estimate, judged_p, true_hits
from metamend.numerics import Array, stream

ONE_GROUP_SHUFFLES = 10


def pvalue_correlation(c: Comparison) -> float:
    """The correlation of log10 p before masking and after imputing, over the masked features.

    Args:
        c: One method's imputation of a masked table, beside the truth, on the working scale.

    Reference: Wei et al. 2018; Li et al. 2020.
    """
    return estimate(c, "pvalue_correlation")


def lfc_ratio(c: Comparison) -> dict[str, float]:
    """Imputed over true log fold change: the median, the interquartile range, the sign flips.

    Args:
        c: One method's imputation of a masked table, beside the truth, on the working scale.

    Reference: Li et al. 2020.
    """
    middle = estimate(c, "lfc_ratio")
    ratios = c.fold_change_ratios[~np.isnan(c.fold_change_ratios)]
    low, high = np.quantile(ratios, [0.25, 0.75])
    return {"lfc_ratio": middle, "lfc_ratio_iqr": high - low, "lfc_sign_flips": (ratios < 0).mean()}


def tpr(c: Comparison) -> float:
    """The share of true hits that are found.

    Args:
        c: One method's imputation of a masked table, beside the truth, on the working scale.

    Reference: Wei et al. 2018.
    """
    return estimate(c, "tpr")


def fpr(c: Comparison) -> float:
    """The share of the other features that are called hits.

    Args:
        c: One method's imputation of a masked table, beside the truth, on the working scale.
    """
    return float(called(c)[~true_hits(c, False)].mean())


def mer(c: Comparison) -> float:
    """The share of features that are called wrongly.

    Args:
        c: One method's imputation of a masked table, beside the truth, on the working scale.

    Reference: Kumar et al. 2021.
    """
    return float((called(c) != true_hits(c)).mean())


def auc(c: Comparison) -> float:
    """How well the imputed p-values rank the true hits first.

    Args:
        c: One method's imputation of a masked table, beside the truth, on the working scale.

    Reference: Kumar et al. 2021.
    """
    return estimate(c, "auc")


def aucpr(c: Comparison) -> float:
    """The area under the precision-recall curve of the imputed p-values, as average precision.

    Args:
        c: One method's imputation of a masked table, beside the truth, on the working scale.
    """
    positive = true_hits(c, True, False)
    p = judged_p(c)
    down_to_here = np.searchsorted(np.sort(p), p[positive], side="right")
    found = np.searchsorted(np.sort(p[positive]), p[positive], side="right")
    return float((found / down_to_here).mean())


def null_fpr(c: Comparison) -> dict[str, float]:
    """The share of incomplete features with p < 0.05 when the labels are shuffled before imputing.

    `null_fpr_unfilled` is the same without imputing: what the shuffles give by chance.
    `null_fpr_crossed` is for a method that sees the groups. It tests each shuffle on a table that
    was imputed under another, and so shows what the method gives when the labels cannot help it.

    Args:
        c: One method's imputation of a masked table, beside the truth, on the working scale.
    """
    reference = c.reference
    design = reference.design
    incomplete = np.isnan(c.masked.x).sum(axis=0) > 0
    count = len(c.under_null) or SHUFFLES
    shuffles = reference.once(
        f"shuffles {count}",
        lambda: np.array(design.permuted(reference.seed, c.masked.replicate, count)),
    )

    def share(tables: list[Array]) -> float:
        columns = incomplete | (reference.testing.test == "limma")  # Only it pools the features.
        found = [
            under_5_percent(design.units(table[:, columns]), groups, reference.testing.test)
            for table, groups in zip(tables, np.split(shuffles, len(tables)), strict=True)
        ]
        return float(np.vstack(found)[:, incomplete[columns]].mean())

    rates = {
        "null_fpr": share(c.under_null or [c.imputation.values]),
        "null_fpr_unfilled": reference.once(f"null {count}", lambda: share([c.masked.x])),
    }
    if c.under_null:
        rates["null_fpr_crossed"] = share([*c.under_null[1:], c.under_null[0]])
    return rates


def one_group_fpr(c: Comparison) -> float:
    """The share of masked features with p < 0.05 when only one of two random groups has the missing
    values.

    The other group keeps its true values, so any lean of the imputed values shows as a difference.

    Args:
        c: One method's imputation of a masked table, beside the truth, on the working scale.
    """
    masked = c.masked
    touched = c.reference.touched
    if len(masked.x) < 4 or not touched.any():
        raise NotApplicable("It needs four samples, and a masked feature.")
    imputed = c.table[:, touched]
    truth = masked.truth[:, touched]
    shares = []
    for shuffle in range(ONE_GROUP_SHUFFLES):
        group = (
            stream(c.reference.seed, "one group", masked.replicate, shuffle).permutation(len(truth))
            % 2
        )
        shares.append(under_5_percent(np.where(group[:, None] == 1, imputed, truth), group).mean())
    return float(np.mean(shares))
