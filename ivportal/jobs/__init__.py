"""Durable jobs on Celery. The row is the truth, and the message only a hint."""
