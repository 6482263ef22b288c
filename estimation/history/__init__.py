"""Each asset's merged timeline of up, down and planned time."""
