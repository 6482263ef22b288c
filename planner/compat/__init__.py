"""What only the plans of earlier releases need."""
