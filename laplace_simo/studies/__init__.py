"""Comparisons, sweeps, the report, tables and plots."""
