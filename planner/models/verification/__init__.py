"""Independent calculations that the models are checked against. No plan rests on them."""
