"""State diagrams by GOST R IEC 61165: chains, their builders and their measures."""
