"""Like channels that vote, and checks that keep their dates."""
