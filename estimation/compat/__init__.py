"""What only the stores of earlier releases need."""
