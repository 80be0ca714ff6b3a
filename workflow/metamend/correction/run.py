"""What a correction is given, and what it returns."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from metamend.errors import NotApplicable, counted, listing
from metamend.numerics import Array, row_medians
from metamend.prepare.prepared import injection_order, injection_types, labels

FEWEST_QCS = 4
"""A curve through a batch's QCs takes this many, one more than a parabola has parameters."""


WILD = 5.0
"""A QC reading is wild this many usual steps outside the range of the four QCs around it."""


@dataclass(frozen=True)
class Run:
    """The injections of a study, and what a correction may know about them."""

    sheet: pd.DataFrame
    samples: Array
    """Which injections are study samples."""
    qcs: Array
    """Which are QCs that a correction may be fitted to."""
    blanks: Array
    batch: Array
    """Codes from 0."""
    position: Array | None
    """Each injection's place in its batch, from 0 to 1; None without an injection order."""
    specimen: Array
    """Codes of the study specimens that were injected more than once, and -1 for the rest."""
    biology: Array
    """Injections x terms: the differences between study samples that must be left alone."""
    seed: int = 0
    notes: list[str] = field(default_factory=list)
    features: pd.DataFrame = field(default_factory=pd.DataFrame)
    """A row per column of the table, which the internal standards are found in."""

    @property
    def terms(self) -> Array:
        """Injections x terms: the batches, and a straight trend along each."""
        batches = self.batches.T * 1.0
        if self.position is None:
            return batches
        return np.hstack([batches, batches * (2 * self.position[:, None] - 1)])

    @property
    def batches(self) -> Array:
        """Batches x injections membership."""
        return np.arange(self.batch.max() + 1)[:, None] == self.batch

    @property
    def batch_names(self) -> list[str]:
        """As the sheet has them, in the order of `batches`."""
        given = self.sheet.reindex(columns=["batch"])["batch"].astype("string")
        return list(given.groupby(self.batch).first().fillna("without a label"))

    def note(self, text: str) -> None:
        """Tell the user something, once."""
        if text not in self.notes:
            self.notes.append(text)

    def ordered(self) -> Array:
        """`position`, for a correction that cannot do without."""
        if self.position is None:
            raise NotApplicable("it needs the injection order. Add an order column to the sheet")
        return self.position

    def separable(self) -> bool:
        """Whether the study samples alone can tell the batches from the biology."""
        batches = self.batches.T[self.samples] * 1.0
        biology = self.biology[self.samples]
        own = np.column_stack([np.ones(len(biology)), biology])
        together = np.linalg.matrix_rank(np.hstack([batches, own]))
        return together == np.linalg.matrix_rank(batches) + np.linalg.matrix_rank(own) - 1

    def need_batches(self) -> None:
        """Refuse a batch correction that has nothing to do, or would remove the biology."""
        if len(np.unique(self.batch[self.samples])) < 2:
            raise NotApplicable("it needs two batches. Add a batch column to the sheet")
        if not self.separable():
            raise NotApplicable(
                "the groups cannot be told from the batches, so it would remove their "
                "difference. Use a correction that rests on QCs"
            )

    def quietly(self) -> "Run":
        """The same run with notes of its own."""
        return replace(self, notes=[])


@dataclass(frozen=True)
class Factors:
    """corrected = gain * value + offset, in natural logs. Both broadcast to the table."""

    offset: Array
    gain: Array = field(default_factory=lambda: np.ones((1, 1)))
    fitted: Array | None = None
    """Injections x terms fitted to the study samples, which a later test must allow for."""

    def apply(self, x: Array) -> Array:
        """Correct a table. A missing value stays a missing value, and no observed value is lost."""
        return self.gain * x + self.offset

    def then(self, later: "Factors") -> "Factors":
        """These factors, followed by others."""
        terms = [part for part in (self.fitted, later.fitted) if part is not None]
        return Factors(
            later.apply(self.offset), self.gain * later.gain, np.hstack(terms) if terms else None
        )


def note_thin_qcs(run: Run, in_batches: str, outside: str) -> None:
    """Say where the QCs do not reach, and what was done there."""
    few = 0
    beyond = 0
    for members in run.batches:
        qcs = members & run.qcs
        samples = members & run.samples
        few += samples.any() and qcs.sum() < FEWEST_QCS
        if qcs.any() and run.position is not None:
            first = run.position[qcs].min()
            last = run.position[qcs].max()
            beyond += (samples & ((run.position < first) | (run.position > last))).sum()
    if few:
        run.note(f"Batches with under {FEWEST_QCS} QCs ({few}) {in_batches}.")
    if beyond:
        run.note(f"Samples before a batch's first QC or after its last ({beyond}) {outside}.")


def without_wild_qcs(x: Array, run: Run) -> Array:
    """The table with missing values in place of QC values that lie far from the QCs around
    them.

    Huber's weights still let one such reading bend a curve, above all at either end of a batch.
    """
    wild = np.zeros(x.shape, bool)
    position = np.arange(len(x)) if run.position is None else run.position
    for members in run.batches & run.qcs:
        rows = np.flatnonzero(members)[np.argsort(position[members], kind="stable")]
        if len(rows) <= FEWEST_QCS:
            continue
        qcs = x[rows]
        # Steps between neighbours show the noise, whatever the drift. Their median is 0.95 sd.
        noise = row_medians(np.abs(np.diff(qcs, axis=0)).T)
        noise = np.maximum(noise, np.median(noise))
        for k, row in enumerate(rows):
            start = int(np.clip(k - FEWEST_QCS // 2, 0, len(rows) - FEWEST_QCS - 1))
            around = np.delete(qcs[start : start + FEWEST_QCS + 1], k - start, axis=0)
            beyond = np.maximum(np.fmin.reduce(around) - qcs[k], qcs[k] - np.fmax.reduce(around))
            wild[row] = beyond > WILD * noise + 1e-9
    if wild.any():
        run.note(f"{counted(int(wild.sum()), 'wild QC value')} did not count in the drift curves.")
    return np.where(wild, np.nan, x)


def describe_run(
    sheet: pd.DataFrame,
    biology: Array | None = None,
    seed: int = 0,
    features: pd.DataFrame | None = None,
) -> Run:
    """Read type, batch, order and specimen off a sheet. By default the biology is the groups."""
    kind = injection_types(sheet)
    samples = (kind == "sample").to_numpy()
    qcs = (kind == "qc").to_numpy()
    notes = list[str]()
    codes = labels(sheet, "batch")
    batch = np.zeros(len(sheet), int) if codes is None else np.unique(codes, return_inverse=True)[1]
    if codes is not None and (lacking := (codes < 0) & (samples | qcs)).any():
        notes.append(
            "Injections without a batch were taken as a batch of their own: "
            f"{listing(sheet.index[lacking])}."
        )
    specimen = labels(sheet, "specimen")
    specimen = np.where(samples, -1 if specimen is None else specimen, -1)
    specimen[~pd.Series(specimen).duplicated(keep=False).to_numpy()] = -1
    if biology is None:
        group = labels(sheet[samples], "group")
        biology = np.zeros((len(sheet), 0 if group is None else len(np.unique(group)) - 1))
        if group is not None:
            biology[samples] = group[:, None] == np.unique(group)[1:]
    biology = (biology - biology[samples].mean(axis=0)) * samples[:, None]
    position = _positions(sheet, batch, samples | qcs, notes)
    return Run(
        sheet,
        samples,
        qcs,
        (kind == "blank").to_numpy(),
        batch,
        position,
        specimen,
        biology,
        seed,
        notes,
        pd.DataFrame() if features is None else features,
    )


def _positions(sheet: pd.DataFrame, batch: Array, needed: Array, notes: list[str]) -> Array | None:
    """Only the order within a batch matters, so it may run on or restart."""
    order = injection_order(sheet)
    if order is None:
        return None
    if (lacking := np.isnan(order) & needed).any():
        notes.append(
            f"No drift was fitted, since {listing(sheet.index[lacking])} lack a numeric order. "
            "Complete the order column."
        )
        return None
    table = pd.DataFrame({"batch": batch, "order": order})
    if repeats := int(table[needed].duplicated().sum()):
        notes.append(
            f"The order of {counted(repeats, 'injection')} repeats within a batch; each shares "
            "its place with the other. If the order restarts, mark the batches."
        )
    elif table["order"][needed].duplicated().any():
        notes.append("The injection order restarts in each batch, and was read so.")
    by_batch = table.groupby("batch")["order"]
    first = by_batch.transform("min")
    last = by_batch.transform("max")
    if (first == last)[needed].all():
        return None
    return ((table["order"] - first) / (last - first)).fillna(0.5).to_numpy()
