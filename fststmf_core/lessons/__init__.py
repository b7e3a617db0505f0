"""What the Learn page computes and says. Every lesson is seeded, so all viewers share its results."""
