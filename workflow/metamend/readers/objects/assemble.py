"""From an object's matrix, names and annotations to a Study."""

from dataclasses import replace

import numpy as np
import pandas as pd

from metamend.errors import InputError, listing
from metamend.numerics import plain_floats
from metamend.readers.features import describe_features
from metamend.readers.log_scale import stated_base
from metamend.readers.naming import distinct_names, untaken
from metamend.readers.objects import Annotated
from metamend.readers.objects.frames import first_levels, frame_grid, texts
from metamend.readers.orientation import matrix_in_rows
from metamend.readers.patterns import expanded
from metamend.readers.records import Layout, ReadOptions
from metamend.readers.samples import describe_samples
from metamend.readers.sheets import Sheets
from metamend.readers.values import interpret, refusing
from metamend.study import Reading, Study


def assemble_object(table: Annotated, file: str, options: ReadOptions, sheets: Sheets) -> Study:
    """Check every intensity, and join the sheets. Each cell of the matrix is one."""
    if options.names_places:
        raise InputError(
            f"{file}: the object says itself where its intensities and names are. Leave out "
            "`data`, `sample_names` and `feature_names`."
        )
    if table.intensities.empty:
        raise InputError(f"{file}: the matrix is empty. Save it with its samples and features.")
    reading = Reading(file, table.kind, table.container, notes=table.notes, warnings=table.warnings)
    if not table.oriented and matrix_in_rows(table.intensities.T, reading, options, sheets.listed):
        reading.samples_in_rows = True
        table = replace(
            table, intensities=table.intensities.T, samples=table.features, features=table.samples
        )
    table = _as_listed(table, options, reading)

    headers = texts(table.intensities.index)
    names = pd.Index(distinct_names(headers, reading.warnings), name="sample")
    about = table.features.loc[:, table.features.notna().any().to_numpy()]
    ids = [name or f"feature #{at}" for at, name in enumerate(texts(table.intensities.columns), 1)]
    grid = frame_grid(about.set_axis(ids), file, "feature")
    layout = Layout(0, np.arange(1, len(ids) + 1), {}, list(range(grid.shape[1])), id_column=0)
    features = describe_features(grid, layout, reading, options, sheets.features)
    reading.id_header = "sample" if reading.samples_in_rows else "feature"

    x = plain_floats(table.intensities)
    below = np.zeros(x.shape, bool)
    refuse = refusing(names, features.index, lambda i, j: f"{file}: {x[i, j]:g}")
    base = stated_base([table.object_name], headers)
    interpret(x, below, replace(options, scale=options.scale or table.scale), reading, refuse, base)

    facts: dict[str, list[str]] = {}
    for title, cells in table.samples.items():
        facts[untaken(str(title), facts)] = texts(cells)
    levels = first_levels(table.samples)
    samples = describe_samples(names, names, facts, levels, sheets.samples, options, reading)
    axes = {"index": names, "columns": features.index, "copy": False}
    return Study(pd.DataFrame(x, **axes), samples, features, pd.DataFrame(below, **axes), reading)


def _as_listed(table: Annotated, options: ReadOptions, reading: Reading) -> Annotated:
    """Make annotations of the lines that the settings do not count as samples or features."""
    x = table.intensities
    names = [texts(axis) for axis in x.axes]
    options = expanded(options, names, reading.file)
    samples, features = (
        np.isin(own, listed) if listed else ~np.isin(own, options.annotations)
        for own, listed in zip(
            names, (options.sample_columns, options.feature_columns), strict=True
        )
    )
    if samples.all() and features.all():
        return table
    if not (samples.any() and features.any()):
        raise InputError(f"{reading.file}: the settings list none of its samples or features.")
    left = [*x.index[~samples], *x.columns[~features]]
    reading.notes.append(f"Not intensities, as the settings say: {listing(left)}.")

    def beside(sheet: pd.DataFrame, lines: pd.DataFrame) -> pd.DataFrame:
        return pd.concat([sheet, lines.set_axis(sheet.index)], axis=1)

    return replace(
        table,
        intensities=x.loc[samples, features],
        samples=beside(table.samples[samples], x.loc[samples, ~features]),
        features=beside(table.features[features], x.loc[~samples, features].T),
    )
