"""From a dataset to the matrix that is factorized."""
