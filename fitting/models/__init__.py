from fitting.models.cells import Cell, Event, Tag
from fitting.models.fits import Fit, FitInput, Preset
from fitting.models.measurements import Measurement, SourceFile
from fitting.models.uploads import SavedReading, Upload, UploadedFile

__all__ = ["SavedReading", "Upload", "UploadedFile", "Cell", "Event", "Fit", "FitInput", "Measurement", "Preset", "SourceFile", "Tag"]
