"""Tables of sources and stations, from pandas."""
from __future__ import annotations

import csv
import pathlib
import sys
from typing import Any, Callable, Mapping

import numpy

from ._errors import Error


def is_table(value: Any) -> bool:
    """Whether this is a DataFrame. It does not import pandas, which is slow."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, pandas.DataFrame)


def _rows(keyword: str, table: Any) -> tuple[list[Any], Any]:
    """The names of the columns, and the rows."""
    if isinstance(table, Mapping):
        try:
            columns = numpy.broadcast_arrays(*[
                numpy.array(list(column) if numpy.ndim(column) else [column], dtype=object)
                for column in table.values()])
        except ValueError:
            raise Error(f"the columns of {keyword} differ in length") from None
        return list(table), zip(*columns)
    # An index that is more than a count holds the names.
    if any(table.index.names) and not set(table.index.names) & set(table.columns):
        table = table.reset_index()
    elif (table.index.inferred_type in ("string", "categorical")
          and "name" not in map(str.lower, map(str, table.columns))):
        table = table.rename_axis("name").reset_index()
    return list(table.columns), table.astype(object).where(table.notna(), None).values


def save_table(keyword: str, table: Any, path: pathlib.Path, word: Callable[[Any], str]) -> None:
    """Writes a DataFrame, or a dict of columns. `word` gives the text of a value."""
    names, rows = _rows(keyword, table)
    with open(path, "w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, quoting=csv.QUOTE_ALL)
        writer.writerow(names)
        writer.writerows(["" if cell is None else " ".join(word(cell).splitlines()) for cell in row]
                         for row in rows)
