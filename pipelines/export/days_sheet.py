"""Days in transit between terminals, as a coloured matrix for each service."""

from typing import Any

import numpy as np
import pandas as pd

from ...discretize.network import Network
from .names import names_by_id
from .text_cells import write_text

# From the next day, in blue, to the sixth and later, in red. Black figures stay legible on each.
DAY_COLOURS = ("#91bfdb", "#e0f3f8", "#ffffbf", "#fee090", "#fdae61", "#f4845f")
HEADS = 2  # rows, and columns, of ids and names
MOST_ENDS = 2000  # a larger matrix would take minutes to write and to open


def write_days(book: Any, network: Network) -> None:
    if network.paths.empty:
        return
    names = names_by_id(network.terminals).dropna().to_dict()
    for service, paths in network.paths.groupby("service", sort=False):
        sheet = book.add_worksheet(f"{service} days")
        if max(paths["origin"].nunique(), paths["destination"].nunique()) > MOST_ENDS:
            write_text(sheet, 0, 0, 'Too many terminals for a matrix. Filter the sheet "paths".')
        else:
            days = paths.groupby(["origin", "destination"])["days"].max().unstack()
            _write_matrix(book, sheet, days, names)


def _write_matrix(book: Any, sheet: Any, days: pd.DataFrame, names: dict[str, str]) -> None:
    upright = book.add_format({"rotation": 90, "align": "center"})
    fills = [book.add_format({"bg_color": colour, "align": "center"}) for colour in DAY_COLOURS]
    sheet.freeze_panes(HEADS, HEADS)
    sheet.set_column(0, 0, 10)
    sheet.set_column(1, 1, 30)
    sheet.set_column(HEADS, HEADS + len(days.columns) - 1, 3.5)
    sheet.set_row(0, 45)
    sheet.set_row(1, 130)
    for column, end in enumerate(days.columns, HEADS):
        write_text(sheet, 0, column, end, upright)
    key = "Days from pickup (rows) to delivery (columns), by the slowest path. 1 is the next day."
    write_text(sheet, 1, 1, key, book.add_format({"bold": True, "text_wrap": True}))
    for column, end in enumerate(days.columns, HEADS):
        write_text(sheet, 1, column, names.get(end, ""), upright)
    for row, (end, counts) in enumerate(zip(days.index, days.to_numpy(float), strict=True), HEADS):
        write_text(sheet, row, 0, end)
        write_text(sheet, row, 1, names.get(end, ""))
        for column in np.flatnonzero(counts > 0).tolist():
            count = int(counts[column])
            sheet.write_number(row, HEADS + column, count, fills[min(count, len(fills)) - 1])
