"""Values for a notebook: HTML with no script, style sheet or link, and Q as an array or as rows."""

from tsdt_tui.notebook.curves import curve
from tsdt_tui.notebook.heatmaps import heatmap
from tsdt_tui.notebook.markup import page

__all__ = ["curve", "heatmap", "page"]
