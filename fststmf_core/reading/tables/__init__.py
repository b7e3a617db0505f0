"""Text, sheets and Parquet to rows of cells, and cells to numbers."""
