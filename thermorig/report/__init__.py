"""A run as one offline HTML page."""

from thermorig.report.page import write_report

__all__ = ["write_report"]
