"""Choosing the files, reading each by its plan, and joining them into one dataset."""
