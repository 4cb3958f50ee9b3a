from fitting.models.cells import Cell, Event, Tag
from fitting.models.fits import Fit, FitInput, Preset
from fitting.models.measurements import Measurement, SourceFile
from fitting.models.uploads import InstrumentPreset, Upload, UploadedFile

__all__ = [
    "Cell",
    "Event",
    "Fit",
    "FitInput",
    "InstrumentPreset",
    "Measurement",
    "Preset",
    "SourceFile",
    "Tag",
    "Upload",
    "UploadedFile",
]
