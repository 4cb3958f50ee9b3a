"""A whole database as one file, and back. docs/backup.md describes the format."""
