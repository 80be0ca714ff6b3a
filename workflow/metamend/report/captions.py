"""How to read each figure. The page and Snakemake's own report share these."""

CAPTIONS = {
    "volcano": (
        "Each point is a feature. Further from the middle is a larger change, and higher is "
        "stronger evidence. Blue points have q under 0.05; orange ones too, but they carry a "
        "quality flag."
    ),
    "drift": (
        "Each injection's median signal, against that of the typical sample. Dotted lines part the "
        "batches. The QCs are all the same material, so without drift they lie level."
    ),
    "rsd": (
        "How much the QCs vary (left), and the same relative to the study samples (right). A curve "
        "further left is better. Any correction is fitted to these same QCs, which flatters it."
    ),
    "correction_pca": (
        "All injections on their first two principal components, coloured by batch or by group. "
        "Diamonds are QCs. After a good correction they draw together and the batches mix, while "
        "groups that differ stay apart."
    ),
    "gaps": (
        "Where values are missing, before any feature was dropped. A long right tail among the "
        "samples points to poor injections, and unequal batches to peaks lost in alignment. If "
        "faint features are missing most often, a detection limit is at work."
    ),
    "detection": (
        "mend's estimate of the chance that a value goes missing, against the value. Each line is "
        "a feature. A flat line means missing at random; a rise to the left means a detection "
        "limit, and the steeper it is, the sharper the limit."
    ),
    "edges": (
        "How many links between features each source gives. The network methods predict a feature "
        "from those it is linked to. The last three sources are built only when net_svr is "
        "compared."
    ),
    "adducts": (
        "How often each adduct fits this table: as a known compound's mass (left), and as the "
        "partner of a co-eluting main ion (right). Dark bars are those that reactions are matched "
        "by. Some matches occur by chance, so look for bars that stand out."
    ),
    "ranking": (
        "Each method's error on the values that decide the ranking, with its 95% interval. "
        "Further left is better. An error of 1 is about what the feature's average would achieve "
        "on values missing at random."
    ),
    "scenarios": (
        "Each method's error in each scenario. The number is the error; the darker the cell, the "
        "further behind that scenario's best. "
        "A method that is pale all the way across does well whatever the mechanism."
    ),
    "curves": (
        "How the error changes with a scenario's setting, such as the share of values masked. Each "
        "panel shows one method in colour against the others in grey. Lower and flatter is better. "
        "The band is the 95% interval."
    ),
    "imputed_against_true": (
        "Imputed values against the true ones, in standard deviations from the feature's mean. "
        "Points on the diagonal are perfect. Points above it were imputed too high, "
        "and a flat cloud means that the method ignores the sample."
    ),
    "p_values": (
        "Each feature's evidence for a group difference (-log10 p) with the true values and after "
        "imputation, in the first table. Points on the diagonal keep their conclusion. "
        "Points under it have lost evidence, and those above it have gained what was not there."
    ),
    "fold_changes": (
        "The fold change after imputation divided by the true one, over the imputed features; "
        "boxes hold the middle half and whiskers the middle 90%. At 1 it is kept, under 1 it "
        "shrinks, and under 0 its direction flips."
    ),
    "roc": (
        "How well the p-values after imputation recover the true differences, as a mean over the "
        "tables. Each panel shows one method in colour against the others in grey. A curve "
        "that hugs the top left corner finds them with few false alarms."
    ),
    "tuning": (
        "The error of each candidate setting, on masks that are used for nothing else. The star is "
        "the choice. A flat curve means that the setting hardly matters; a star at the edge, "
        "that a wider range may do better."
    ),
    "distributions": (
        "Observed and imputed values, in standard deviations from each feature's observed mean. "
        "Imputed values to the left were judged to be low. A narrow spike means that many missing "
        "values got nearly the same value, which understates their spread."
    ),
    "pca": (
        "The samples on the first two principal components of the imputed table, by group (left) "
        "and by share of values imputed (right). If the right panel shows a gradient or a cluster, "
        "the imputation may be shaping the picture."
    ),
    "findings": (
        "How many features differ between the groups once each method has imputed the real "
        "missing values. The grey part is found with every method. The coloured part depends on "
        "the method."
    ),
}
