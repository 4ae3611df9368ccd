"""The catalogue's tables of real samples, as data frames."""

import numpy as np
import pandas as pd


def table(structure: str, optimizer: str = "adam") -> pd.DataFrame:
    """The real samples of a catalogue entry, with a row for each sample and length.

    Args:
        structure: The entry's name.
        optimizer: The inner optimizer, `adam` or `mma`.

    Returns:
        The columns `sample` and `length`, the hyperparameters, the inner `steps` that were taken
        and the solves that they are `charged`, the `objective` F, and the judge's scores. Sample 0
        has the usual values, the first 256 are spread evenly, and the others lie near the best.
        `attrs` holds the bounds, and the revisions that made the table.

    Raises:
        ValueError: If there is no such table.

    Examples:
        >>> samples = analysis.table("roof").query("length == 45 and usable")
        >>> bool(samples["solid_compliance"].min() < samples["solid_compliance"].iloc[0])
        True
    """
    from both.problems.tables.stored import read  # it loads JAX

    about, values, columns = read(structure, optimizer)
    sample, length = np.indices(columns["steps"].shape).reshape(2, -1)
    frame = pd.DataFrame(
        {"sample": sample, "length": np.array(about["lengths"])[length]}
        | dict(zip(about["names"], values[sample].T, strict=True))
        | {name: column.ravel() for name, column in columns.items()}
    )
    frame[["usable", "connected"]] = frame[["usable", "connected"]] == 1
    frame.attrs = about
    return frame
