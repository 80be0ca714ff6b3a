"""The benchmark: masked tables, runs, tuning, scores, ranks, and the statistics across datasets.

The workflow's scripts and `metamend.benchmark` take the same steps:

    scenarios.make_masked_tables -> runner.Runner -> scoring.score_block -> ranking, across
"""
