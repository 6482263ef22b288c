"""Bytes to cells: CSV, workbooks, JSON, Parquet and DataFrames."""
