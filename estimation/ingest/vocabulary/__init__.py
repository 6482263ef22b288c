"""What plants call their columns and values."""
