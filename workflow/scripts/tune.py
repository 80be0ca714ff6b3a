from typing import Any

from metamend.job import running

from metamend import store
from metamend.masks.scenario import make_trials
from metamend.network.edges import Network
from metamend.prepare.prepared import Prepared
from metamend.recommend.runner import Runner, environment_of
from metamend.recommend.tuning import tune

snakemake: Any
inputs = snakemake.input
outputs = snakemake.output

with running(snakemake) as [settings]:
    prepared = Prepared.load(inputs.prepared)
    imputer = settings["imputer"]
    runner = Runner(
        use=imputer["use"],
        prepared=prepared,
        network=Network.load(inputs.edges),
        seed=settings["seed"],
        time_budget=settings["time_budget"],
        threads=snakemake.threads,
        last_attempt=bool(snakemake.resources.last_attempt),
        environment=environment_of(imputer["name"], inputs.environments),
    )
    trials = make_trials(
        prepared,
        settings["tuning_masks"],
        range(settings["tuning"]["replicates"]),
        settings["seed"],
        f"tuning {settings['scenario']}",  # No scenario has such a name, or shares these masks.
        store.read_indexed(inputs.compounds)["compound"],
    )
    curve = tune(runner, imputer["candidates"], trials, settings["tuning"]["metric"])
    about = {"method": imputer["name"], "scenario": settings["scenario"]}
    store.write_frame(outputs.curve, curve, curve.attrs | about)
