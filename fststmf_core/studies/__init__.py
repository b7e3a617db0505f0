"""Many fits compared: strategies over data sets, and ranks."""
