"""Paths, uploads and archives to bytes and text."""
