"""The registry of masks. Each takes a Source and a generator, and returns the cells to hide."""

MASKS = {
    "mcar": "masks.uniform:mcar",
    "real_pattern": "masks.real_pattern:real_pattern",
    "lod": "masks.limits:lod",
    "batch_lod": "masks.limits:batch_lod",
    "mixed": "masks.mixed:mixed",
    "fitted": "masks.fitted:fitted",
    "rescued": "masks.rescued:rescued",
    "replicate": "evaluation.replicates:replicate",
}
"""`replicate` hides nothing: it builds its masked tables from the injections instead."""

SCENARIO_KEYS = ("mask", "samples", "outliers", "simulate", "at_most", "plant", "features")
"""Keys of a scenario that are not options of its mask. `at_most` makes `samples` a cap.
`features` is a cap too, which planning sets from `ranking_features`."""
