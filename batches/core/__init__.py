"""Batch fits, the mean cell, consistency, screening and strings. Nothing here needs Django."""

from batches.core.batch_fits import fit_batch, mean_cell, representative_cell
from batches.core.merit import Consistency, consistency
from batches.core.methods import PAPER_METHODS, Method, rank_methods
from batches.core.quality import anomalies
from batches.core.record import cell_curves, choose
from batches.core.screening import Screening, screen

__all__ = [
    "PAPER_METHODS",
    "Consistency",
    "Method",
    "Screening",
    "anomalies",
    "cell_curves",
    "choose",
    "consistency",
    "fit_batch",
    "mean_cell",
    "rank_methods",
    "representative_cell",
    "screen",
]
