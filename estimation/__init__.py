"""What the field data says."""
