"""What maker, site or environment does to a failure rate and to a life, by regression."""
