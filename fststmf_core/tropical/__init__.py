"""Max-plus algebra and the tropical estimators."""
