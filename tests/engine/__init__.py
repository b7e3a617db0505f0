"""Tests of the FastSTMF engine."""
