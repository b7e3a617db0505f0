"""The sections of the larger pages, one module a section."""
