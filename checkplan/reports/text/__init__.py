"""Results as sentences and tables of text, the same wherever they are shown."""
