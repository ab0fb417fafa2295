"""What-if studies: variants of a scenario, compared on the same random numbers."""
