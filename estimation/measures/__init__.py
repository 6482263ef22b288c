"""The estimators of GOST R 27.010 (IEC 61703), with bounds."""
