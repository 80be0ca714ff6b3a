"""The metabolic network that a config names."""

from collections.abc import Mapping
from pathlib import Path

from metamend.network.metabolic import Metabolic, from_mummichog, from_tables

KEGG_CACHE = Path("results/_network/kegg-cache")


def metabolic_network(source: Mapping[str, str], kegg_cache: Path = KEGG_CACHE) -> Metabolic:
    """From mummichog, KEGG or the user's tables."""
    if source["source"] == "kegg":
        from metamend.network.kegg import Client, from_kegg

        return from_kegg(Client(source["url"], kegg_cache))
    if source["source"] == "tables":
        return from_tables(source["compounds"], source["edges"])
    return from_mummichog()
