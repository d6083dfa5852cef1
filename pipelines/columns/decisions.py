"""The columns of the changes to a listed network."""

from .column import COST, KIND, TEXT, Column

TABLES: dict[str, list[Column]] = {
    "changes": [
        Column("id", TEXT, "The terminal's id"),
        Column("name", TEXT, "Its name"),
        KIND,
        Column("action", TEXT, "`keep`, `close` or `open`"),
        Column("worth", COST, "What undoing that one decision would cost"),
        Column("year", "", "The year in which it is taken"),
    ],
}
