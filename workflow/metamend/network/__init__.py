"""The predictor network: edges between features, each with its source."""

SOURCES = ("reaction", "adduct", "pearson", "dcol", "dcor")
