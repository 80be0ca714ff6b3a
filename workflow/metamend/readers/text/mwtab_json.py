"""The Metabolomics Workbench's JSON, laid out as its text form is."""

import json

from metamend.errors import InputError


def data_block(document: object) -> list[dict[str, object]] | None:
    """The list of metabolites, each with a value per sample."""
    blocks = document.items() if isinstance(document, dict) else ()
    found = (
        block.get("Data")
        for name, block in blocks
        if name.endswith("METABOLITE_DATA") and isinstance(block, dict)
    )
    return next(
        (
            data
            for data in found
            if data and isinstance(data, list) and all(isinstance(entry, dict) for entry in data)
        ),
        None,
    )


def titles_of(entries: list[dict[str, object]]) -> list[str]:
    """The keys of a block's entries, with the name first: JSON gives their order no meaning."""
    titles = dict.fromkeys(title for entry in entries for title in entry)
    return sorted(titles, key=lambda title: title.lower() not in ("metabolite", "metabolite_name"))


def as_lines(text: str, name: str) -> list[list[str]]:
    """The lines of the text form. Line 3 is the header of the data block."""
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{name}: broken JSON ({error}). Download it again, or export a CSV."
        ) from None
    data = data_block(document)
    if data is None:
        raise InputError(
            f"{name}: of JSON files, only mwTab with a METABOLITE_DATA block is read. Export a CSV."
        )

    def table(entries: list[dict[str, object]]) -> list[list[str]]:
        titles = titles_of(entries)
        return [
            titles,
            *(["" if entry.get(t) is None else str(entry[t]) for t in titles] for entry in entries),
        ]

    lines = [
        ["#METABOLOMICS WORKBENCH"],
        ["METABOLITE_DATA_START"],
        *table(data),
        ["METABOLITE_DATA_END"],
    ]
    for entry in document.get("SUBJECT_SAMPLE_FACTORS", ()):
        factors = " | ".join(
            f"{factor}:{level}" for factor, level in entry.get("Factors", {}).items()
        )
        lines.append(["SUBJECT_SAMPLE_FACTORS", "-", str(entry.get("Sample ID", "")), factors])
    for block in document.values():
        if isinstance(block, dict) and block.get("Data") is data and block.get("Metabolites"):
            lines += [["METABOLITES_START"], *table(block["Metabolites"]), ["METABOLITES_END"]]
    return lines
