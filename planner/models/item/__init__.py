"""One item at constant rates."""
