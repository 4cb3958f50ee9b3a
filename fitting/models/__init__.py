from fitting.models.cells import Cell, Event, Tag
from fitting.models.fits import Fit, FitInput, Preset
from fitting.models.measurements import Measurement, SourceFile

__all__ = ["Cell", "Event", "Fit", "FitInput", "Measurement", "Preset", "SourceFile", "Tag"]
