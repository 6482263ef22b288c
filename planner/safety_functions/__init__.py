"""The cheapest intervals and offsets at which functions of tags meet their targets."""
