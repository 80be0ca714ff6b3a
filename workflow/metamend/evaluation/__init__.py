"""The benchmark: masked tables, runs, tuning, scores, ranks, and the statistics across datasets."""
