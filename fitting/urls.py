from django.urls import URLPattern, URLResolver, include, path

from fitting.views import (
    cell,
    editing,
    exports,
    home,
    lists,
    measurement,
    source,
    translation,
    upload,
)

ARCHIVE, RESTORE = {"archived": True}, {"archived": False}

of_cell = [
    path("", cell.cell_page, name="cell"),
    path("history.csv", cell.export_history, name="cell-history-export"),
    path("translated/", translation.translation_page, name="cell-translate"),
    path("edit/", editing.edit_cell, name="cell-edit"),
    path("archive/", editing.archive_cell, ARCHIVE, name="cell-archive"),
    path("restore/", editing.archive_cell, RESTORE, name="cell-restore"),
]

of_measurement = [
    path("curves/", exports.curves, name="curves-export"),
    path("", measurement.measurement_page, name="measurement"),
    path("edit/", editing.edit_measurement, name="measurement-edit"),
    path("archive/", editing.archive_measurement, ARCHIVE, name="measurement-archive"),
    path("restore/", editing.archive_measurement, RESTORE, name="measurement-restore"),
]

in_lab: list[URLPattern | URLResolver] = [
    path("", home.home, name="home"),
    path("upload/", upload.upload, name="upload"),
    path("uploads/<int:upload_id>/", upload.upload_result, name="upload-result"),
    path("files/", source.sources, name="sources"),
    path("files/<int:source_id>/", source.source_page, name="source"),
    path("files/<int:source_id>/original/", exports.original_file, name="source-download"),
    path(
        "readings/<int:reading_id>/archive/",
        source.archive_reading,
        ARCHIVE,
        name="reading-archive",
    ),
    path(
        "readings/<int:reading_id>/restore/",
        source.archive_reading,
        RESTORE,
        name="reading-restore",
    ),
    path("results/", exports.results, name="results-export"),
    path("cells/", lists.cells, name="cells"),
    path("cells/new/", editing.new_cell, name="cell-new"),
    path("cells/<int:cell_id>/", include(of_cell)),
    path("events/<int:event_id>/archive/", editing.archive_event, ARCHIVE, name="event-archive"),
    path("events/<int:event_id>/restore/", editing.archive_event, RESTORE, name="event-restore"),
    path("measurements/", lists.measurements, name="measurements"),
    path("measurements/<int:measurement_id>/", include(of_measurement)),
    path("", include("fitting.views.workbench_urls")),
]

urlpatterns = [
    path("labs/example/", home.open_example_lab, name="example-lab"),
    path("labs/<int:lab_id>/", include(in_lab)),
]
