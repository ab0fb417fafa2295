"""Scenarios as workbooks, and pairs as CSV files. The way in is `teamsim.scenarios.load`."""
