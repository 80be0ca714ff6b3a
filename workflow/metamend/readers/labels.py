"""The labels of groups, batches and specimens, as people type them."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Sequence

import pandas as pd

from metamend.readers import vocabulary as words

NOT_AVAILABLE = ("na", "n/a", "nan", "#n/a")
"""How software writes a missing value."""
ABSENT = ("", *NOT_AVAILABLE, "null", "-")
STRAY_SHARE = 0.25
"""A spelling that no more than this share of a label's samples have is a slip."""
SHORTEST_WORD = 4
"""Control and control are one word. In a shorter label, such as mM, the case may be the point."""

_ALLELES = re.compile(r"(?:([a-z])\1 ?)+|(\w+)/\2")
"""Genotypes such as Aa, AaBb and Ob/ob, in lower case. There the case tells the alleles apart."""
_BATCH = re.compile(
    r".*batch(?!size).*|(sample|assay|analysis|ms|lc)?(plate|tray|rack|sequence|worklist|block|run)"
    r"(id|no|nr|number|name|code|barcode)?"
    r"|(run|acquisition|acq|analysis|measurement|injection|extraction|prep|ms)(day|date)"
)


def folded(label: str) -> str:
    """A label without its case, a closing full stop, or the choice of a space between words."""
    plain = " ".join(unicodedata.normalize("NFKC", label).casefold().split()).rstrip(".")
    return re.sub(r"(?<=[a-z]{2})[ _-](?=[a-z]{2})", " ", plain)


def are_alleles(label: str) -> bool:
    """Whether it is a genotype, in which the case has a meaning."""
    return bool(_ALLELES.fullmatch(folded(label)))


def used_as_labels(cells: Sequence[str], studied: Sequence[bool]) -> set[str]:
    """Those of the words for a missing value that name a group here, as null does beside WT.

    Such a word marks about as many study samples as the other labels do, and no QC or blank.
    """
    counts = Counter(cell for cell, own in zip(cells, studied, strict=True) if own and cell)
    elsewhere = {cell for cell, own in zip(cells, studied, strict=True) if not own}
    others = [count for cell, count in counts.items() if folded(cell) not in ABSENT]
    fewest = max(2, min(others, default=0) / 2)
    return {
        cell
        for cell, count in counts.items()
        if folded(cell) in ABSENT and others and count >= fewest and cell not in elsewhere
    }


def read_labels(
    cells: Sequence[str], field: str, studied: Sequence[bool], notes: list[str]
) -> list[str | None]:
    """The labels of a column, with None where there is none, and each in one spelling.

    Args:
        cells: The column as it was typed.
        field: group, batch or specimen. A specimen's spelling is left alone.
        studied: Which injections are study samples.
        notes: It gets one for each spelling that is changed.
    """
    named = used_as_labels(cells, studied) if field == "group" else set()
    labels = [cell if cell in named or folded(cell) not in ABSENT else None for cell in cells]
    return labels if field == "specimen" else _one_spelling(labels, field, notes)


def _one_spelling(labels: Sequence[str | None], field: str, notes: list[str]) -> list[str | None]:
    """The labels, with each stray spelling in that of the majority."""
    spellings: dict[str, Counter[str]] = defaultdict(Counter)
    for label in filter(None, labels):
        spellings[folded(label)][label] += 1
    joined = {}
    for plain, counts in spellings.items():
        (usual, _), *others = counts.most_common()
        for label, count in others:
            by_case = _cased(label) != _cased(usual)
            stray = count == 1 or count <= STRAY_SHARE * counts.total()
            if by_case and (are_alleles(label) or not stray and len(plain) < SHORTEST_WORD):
                continue
            joined[label] = usual
            notes.append(f"The {field} {label!r} was read as {usual!r}.")
    return [joined.get(label or "", label) for label in labels]


def _cased(label: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", label))


def with_batch(samples: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """The sheet, with a column such as Plate or Run day as its `batch` if it has none.

    The column stays under its own title too, since a design may name it.
    """
    studied = samples[samples["type"] == "sample"]
    if "batch" in studied and studied["batch"].nunique() > 1:
        return samples
    for title, cells in studied.items():
        if _BATCH.fullmatch(words.key(str(title))) and 1 < cells.nunique() <= len(cells) / 2:
            notes.append(f"{title!r} was taken as the batch. `columns` can name another.")
            return samples.assign(batch=samples[title])
    return samples
