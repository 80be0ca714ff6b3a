"""The source of each method."""

from metamend.citations import PAPERS
from metamend.imputers import METHODS

XUE = PAPERS["xue"]
CITATIONS = {
    name: PAPERS.get(method.citation, method.citation)
    for name, method in METHODS.items()
    if method.citation
}
