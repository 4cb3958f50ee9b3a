"""The site: settings, URLs, labs, jobs and the server. Importing it loads nothing else."""

__version__ = "0.1.0"
