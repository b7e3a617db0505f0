"""What leaves the program: tables, the report, recipes that repeat an analysis, and the saved file."""
