"""The registry of masks. Each takes a Source and a generator, and returns the cells to hide."""

MASKS = {
    "mcar": "masks.uniform:mcar",
    "mar": "masks.driven:mar",
    "real_pattern": "masks.real_pattern:real_pattern",
    "lod": "masks.limits:lod",
    "batch_lod": "masks.limits:batch_lod",
    "mixed": "masks.mixed:mixed",
    "fitted": "masks.fitted:fitted",
    "rescued": "masks.rescued:rescued",
    "replicate": "evaluation.replicates:replicate",
    "truth": "evaluation.truth:truth",
    "own": "masks.own:own_mask",
}
"""`replicate` and `truth` hide nothing, and build their own tables. `own` stands for `use`."""
REAL_MASKS = ("replicate", "truth", "rescued")
"""Those whose scored cells are real missing values."""

SCENARIO_KEYS = ("mask", "samples", "outliers", "simulate", "at_most", "plant", "features")
"""Keys of a scenario that are not options of its mask. `at_most` makes `samples` a cap.
`features` is a cap too, which planning sets from `ranking_features`."""
