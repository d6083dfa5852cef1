"""The columns of the changes to a listed network."""

from .column import COST, KIND, PLACE, TEXT, Column

TABLES: dict[str, list[Column]] = {
    "changes": [
        Column("id", TEXT, "The terminal's id"),
        Column("name", TEXT, "Its name"),
        KIND,
        Column("action", TEXT, "`keep`, `close` or `open`"),
        Column("worth", COST, "What undoing that one decision would cost, one-off costs included"),
        Column("year", "", "The year at whose start it closes or opens; a plan's is 1"),
        Column("one_off_cost", "{currency}", "Of closing or opening it"),
        Column("late_worth", COST, "The part of `worth` that is the price of lateness"),
        Column("basis", TEXT, "Of `worth`: `priced`, `estimated`, or `needed` if it cannot go"),
        Column("move", TEXT, "Where a terminal moves near by: the id of the move's other site"),
        Column("move_worth", COST, "What undoing that move as a whole would cost"),
        Column("status", TEXT, "`new`, or the listed site's `fixed`, `optional` or `candidate`"),
        *PLACE,
    ],
}
