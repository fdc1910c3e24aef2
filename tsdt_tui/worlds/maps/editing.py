"""Changes to a map, each giving a new plan."""

from dataclasses import replace

from tsdt_tui.worlds.grid import FLOOR, START, MapSpec, cell_name


def painted(plan: MapSpec, row: int, column: int, kind: str) -> MapSpec:
    rows = list(plan.rows)
    rows[row] = rows[row][:column] + kind + rows[row][column + 1 :]
    return _with_rows(plan, rows)


def resized(plan: MapSpec, height: int, width: int) -> MapSpec:
    """Cut or grown at the bottom and the right, so that cells keep their names."""
    rows = [*plan.rows, *[""] * height][:height]
    return _with_rows(plan, [row[:width].ljust(width, FLOOR) for row in rows])


def _with_rows(plan: MapSpec, rows: list[str]) -> MapSpec:
    """Pairs whose cells are no longer floor leave their shared groups."""
    shared = plan.shared
    if shared:
        floor = {cell_name(y, x) for y, row in enumerate(rows) for x, kind in enumerate(row) if kind in (FLOOR, START)}
        groups = (tuple(pair for pair in group if pair[0] in floor) for group in shared)
        shared = tuple(group for group in groups if len(group) > 1)
    return replace(plan, rows=tuple(rows), shared=shared)
