"""Self-contained pages. Their markup, style and scripts are in `../templates`."""

from absint.reports.html.checks import render

__all__ = ["render"]
