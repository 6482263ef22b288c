"""Fault trees in the Open-PSA Model Exchange Format. What is not understood is refused."""
