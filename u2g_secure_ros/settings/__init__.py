"""Declarations, files, and their precedence."""
