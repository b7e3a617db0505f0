"""The one heatmap of the app and the report: genes in rows, samples in columns. Start at `figure`."""
