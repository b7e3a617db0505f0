"""The compiled search behind FastSTMF. docs/fast-stmf.md explains how it works."""
