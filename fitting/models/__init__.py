from fitting.models.cells import Cell, Event, Tag
from fitting.models.fits import Fit, FitInput, Preset
from fitting.models.measurements import Measurement, SourceFile
from fitting.models.uploads import SavedReading, Upload, UploadedFile

__all__ = [
    "Cell",
    "Event",
    "Fit",
    "FitInput",
    "Measurement",
    "Preset",
    "SavedReading",
    "SourceFile",
    "Tag",
    "Upload",
    "UploadedFile",
]
