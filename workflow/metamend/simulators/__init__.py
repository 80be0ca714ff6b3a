"""The registry of simulators. Each returns a Study whose reading says that it is simulated."""

SIMULATORS = {
    "kumar": "simulators.kumar:kumar",
    "lcms": "simulators.lcms:lcms",
    "mvn": "simulators.mvn:mvn",
}
FOR_DATASETS = ("kumar", "lcms")
"""These need no real table."""
FOR_SCENARIOS = ("kumar", "mvn")
"""These give a complete table, which a mask can then hide cells of."""
