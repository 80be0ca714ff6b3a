"""The predictor network: edges between features, each with its source."""

CORRELATIONS = ("pearson", "dcol", "dcor")
SOURCES = ("reaction", "adduct", *CORRELATIONS)
