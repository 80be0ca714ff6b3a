"""What the page says and draws of the network: ion families, edges, and what each is worth."""

from typing import Any

import pandas as pd

from metamend import store
from metamend.errors import counted
from metamend.network import SOURCES
from metamend.report.cells import Cell, Table, number
from metamend.report.results import Results, StudyResults

SOURCE_WORDS = {
    "reaction": "Shared reaction",
    "adduct": "Ions of one compound",
    "pearson": "Pearson correlation",
    "dcol": "DCOL (non-linear)",
    "dcor": "Distance correlation",
}
DRAWN_PER_SOURCE = 3
"""A feature has ten neighbours by each correlation. More than a few cannot be read in a drawing."""
NEGLIGIBLE = 0.01


def edge_counts(results: StudyResults) -> pd.Series:
    """Edges by source."""
    return results.frame("edges")["source"].value_counts().reindex(list(SOURCES), fill_value=0)


def uses_mummichog(results: Results) -> bool:
    """Whether the reactions come from the default source."""
    return bool(results.config["network"]["source"] == "mummichog")


def sentences(results: Results) -> list[str]:
    """The families and the matches by mass, each with its share of chance."""
    ions = results.compounds
    matches = results.meta("matches")
    lines = list(results.meta("edges")["notes"])
    if results.has_families:
        lines.insert(
            0,
            f"The {len(ions):,} features come from at most "
            f"{counted(ions['compound'].nunique(), 'compound')}.",
        )
    if uses_mummichog(results):
        lines.append(
            "The reactions are those of mummichog's human metabolic model (Li et al. 2013), in "
            "which a third of the compounds have no KEGG id."
        )
    if matches.get("chance") is not None:
        lines.append(
            f"Of {counted(matches['searched'], 'compound')} with a neutral mass, "
            f"{len(results.frame('matches')):,} match the metabolic network by mass alone. About "
            f"{matches['chance']:.0%} of those matches are expected by chance, and no mass tells "
            "isomers apart, so none is an identification."
        )
    return lines


def worth(results: Results) -> Table:
    """Each source's edges, and how much worse the predictions are without them."""
    paths = results.inputs["worth"]
    rows = []
    tried = store.read_frame(paths[0]).set_index("source") if paths else pd.DataFrame()
    for source, count in edge_counts(results).items():
        gain = number(None)
        words = "Not measured" if count else "No edges"
        if source in tried.index and (row := tried.loc[source])["tested"]:
            interval = f"{row['gain_low']:+.1%} to {row['gain_high']:+.1%}"
            gain = number(row["gain"], "+.1%", detail=interval)
            words = (
                "Helps"
                if row["gain_low"] > 0
                else "Harms"
                if row["gain_high"] < 0
                else "No gain shown"
            )
            words = "Nothing" if max(-row["gain_low"], row["gain_high"]) < NEGLIGIBLE else words
        rows.append([Cell(SOURCE_WORDS[str(source)]), number(count, ",d"), gain, Cell(words)])
    return Table(["Source", "Edges", "Error added without it", "Worth on this table"], rows)


def drawing_data(results: Results) -> dict[str, Any]:
    """Every feature's family and its closest neighbours, as positions in `names`."""
    ions = results.compounds
    edges = results.frame("edges")
    names = ions.index
    mutual = edges[edges["source"].isin(["reaction", "adduct"])]
    turned = mutual.rename(columns={"feature": "neighbour", "neighbour": "feature"})
    edges = pd.concat([edges, turned]).groupby(["feature", "source"]).head(DRAWN_PER_SOURCE)
    ends = {end: names.get_indexer(edges[end]).tolist() for end in ("feature", "neighbour")}
    return {
        "names": [str(name) for name in names],
        "labels": {
            at: label for at, label in enumerate(results.names[names]) if label != names[at]
        },
        "compound": names.get_indexer(ions["compound"]).tolist(),
        "ion": ions["ion"].fillna("").tolist(),
        "sources": list(SOURCE_WORDS.values()),
        "edges": {**ends, "source": pd.Index(SOURCES).get_indexer(edges["source"]).tolist()},
    }
