"""The table of figures: a new one takes a function, a line here and a caption."""

from collections.abc import Callable

from matplotlib.figure import Figure

from metamend.report import analysis_figures, conclusion_figures, method_figures, table_figures
from metamend.report.results import Results, StudyResults
from metamend.report.style import Drawing

STUDY_FIGURES: dict[str, Callable[[StudyResults], Figure]] = {
    "correction_pca": analysis_figures.correction_pca,
    "gaps": table_figures.missing_values,
    "volcano": analysis_figures.volcano,
    "drift": analysis_figures.drift,
    "rsd": analysis_figures.rsd,
    "edges": table_figures.edges,
    "adducts": table_figures.adducts,
}
"""These show no method, so a job of their own draws them, and an edit of a method does not."""
METHOD_FIGURES: dict[str, Callable[[Results], Figure | Drawing]] = {
    "roc": conclusion_figures.roc,
    "p_values": conclusion_figures.p_values,
    "imputed_against_true": method_figures.imputed_against_true,
    "curves": method_figures.curves,
    "fold_changes": conclusion_figures.fold_changes,
    "scenarios": method_figures.scenarios,
    "ranking": method_figures.ranking,
    "tuning": method_figures.tuning,
    "findings": conclusion_figures.findings,
}
"""The slowest come first, so that the threads end together."""
IMPUTED_FIGURES: dict[str, Callable[[Results], Figure]] = {
    "pca": table_figures.pca,
    "detection": table_figures.detection,
    "distributions": table_figures.distributions,
}
"""These show only the prepared table, the chosen method's values and mend's detection curves."""
FIGURES = STUDY_FIGURES | METHOD_FIGURES | IMPUTED_FIGURES
DRAWN_BY_THE_PAGE = ("volcano", "pca")
"""These are saved for papers. The page draws its own, which answer to the mouse."""
