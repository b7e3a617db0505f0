"""Whole analyses and studies: their settings, their running and their results."""
