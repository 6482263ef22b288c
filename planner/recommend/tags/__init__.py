"""Safety functions of tags within a plan: from the fleet's cases to them, and back."""
