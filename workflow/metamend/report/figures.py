"""The table of figures: a new one takes a function, a line here and a caption."""

from collections.abc import Callable

from matplotlib.figure import Figure

from metamend.report import analysis_figures, method_figures, table_figures
from metamend.report.results import Results

FIGURES: dict[str, Callable[[Results], Figure]] = {
    "volcano": analysis_figures.volcano,
    "drift": analysis_figures.drift,
    "rsd": analysis_figures.rsd,
    "correction_pca": analysis_figures.correction_pca,
    "gaps": table_figures.missing_values,
    "detection": table_figures.detection,
    "edges": table_figures.edges,
    "adducts": table_figures.adducts,
    "distributions": table_figures.distributions,
    "pca": table_figures.pca,
    "findings": table_figures.findings,
    "ranking": method_figures.ranking,
    "scenarios": method_figures.scenarios,
    "curves": method_figures.curves,
    "imputed_against_true": method_figures.imputed_against_true,
    "p_values": method_figures.p_values,
    "fold_changes": method_figures.fold_changes,
    "roc": method_figures.roc,
    "tuning": method_figures.tuning,
}
DRAWN_BY_THE_PAGE = ("volcano", "pca")
"""These are saved for papers. The page draws its own, which answer to the mouse."""
