"""Rows and cells from CSV files and workbooks, as people save them. Not a public interface."""
