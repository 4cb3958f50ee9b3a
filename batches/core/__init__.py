"""Batch fits, the mean cell, consistency, screening and strings. Nothing here needs Django."""

from batches.core.batch_fits import fit_batch, mean_cell, representative_cell
from batches.core.merit import consistency
from batches.core.methods import Method, rank_methods
from batches.core.quality import anomalies
from batches.core.screening import screen

__all__ = [
    "Method",
    "anomalies",
    "consistency",
    "fit_batch",
    "mean_cell",
    "rank_methods",
    "representative_cell",
    "screen",
]
