"""The parts of the tropical fits that minimise squared error on both sides of the data."""
