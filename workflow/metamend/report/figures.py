"""The table of figures: a new one takes a function, a line here and a caption."""

from collections.abc import Callable

from matplotlib.figure import Figure

from metamend.report import analysis_figures, conclusion_figures, method_figures, table_figures
from metamend.report.results import Results
from metamend.report.style import Drawing

FIGURES: dict[str, Callable[[Results], Figure | Drawing]] = {
    "correction_pca": analysis_figures.correction_pca,
    "gaps": table_figures.missing_values,
    "volcano": analysis_figures.volcano,
    "drift": analysis_figures.drift,
    "rsd": analysis_figures.rsd,
    "edges": table_figures.edges,
    "adducts": table_figures.adducts,
    "roc": conclusion_figures.roc,
    "p_values": conclusion_figures.p_values,
    "imputed_against_true": method_figures.imputed_against_true,
    "curves": method_figures.curves,
    "fold_changes": conclusion_figures.fold_changes,
    "scenarios": method_figures.scenarios,
    "ranking": method_figures.ranking,
    "tuning": method_figures.tuning,
    "findings": conclusion_figures.findings,
    "pca": table_figures.pca,
    "detection": table_figures.detection,
    "distributions": table_figures.distributions,
}
DRAWN_BY_THE_PAGE = ("volcano", "pca")
"""These are saved for papers. The page draws its own, which answer to the mouse."""
