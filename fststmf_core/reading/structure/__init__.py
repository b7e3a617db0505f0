"""What a table's rows and columns are, where no known layout says so."""
