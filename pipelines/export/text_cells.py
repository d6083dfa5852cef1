"""Users' text in a worksheet."""

from typing import Any

from ...data.errors import InputError

CELL_LENGTH = 32_767  # Excel's limit


def write_text(sheet: Any, row: int, column: int, text: str, *style: Any) -> None:
    """Text as it stands: never a formula, a link or a number."""
    if len(text) > CELL_LENGTH:
        raise InputError(
            f'Sheet "{sheet.name}", row {row + 1}: "{text[:30]}…" is longer than the '
            f"{CELL_LENGTH:,} characters that an Excel cell holds. Export a .gpkg instead."
        )
    if text.startswith("<r>") and text.endswith("</r>"):  # xlsxwriter would take it for its XML
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], *style)
    else:
        sheet.write_string(row, column, text, *style)
