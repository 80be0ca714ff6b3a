"""Our own layout for a table: turned as the user's file was, with its names."""

import pandas as pd

from metamend.study import Reading


def users_layout(
    values: pd.DataFrame, samples: pd.DataFrame, features: pd.DataFrame, reading: Reading
) -> pd.DataFrame:
    """Samples x features `values`, turned as the file was, with its names and annotations."""
    if reading.samples_in_rows:
        own = [name for name in reading.sample_fields if name in samples]
        body = values
        about = samples.loc[values.index, own].rename(columns=reading.sample_fields)
    else:
        body = values.T
        about = features.loc[values.columns, list(reading.headers)]
        about = about.rename(columns=reading.headers)
    names = body.index.to_frame(
        name=reading.id_header or ("sample" if body is values else "feature")
    )
    table = pd.concat([names, about, body], axis=1).reset_index(drop=True)
    # Annotations give way where a title occurs twice, as Parquet allows each only once.
    titles = []
    taken = set(body.columns)
    for title in table.columns[: 1 + about.shape[1]]:
        while title in taken or not title:
            title += "_"
        taken.add(title)
        titles.append(title)
    return table.set_axis([*titles, *body.columns], axis=1)
