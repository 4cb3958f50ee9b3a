from django.urls import URLPattern, URLResolver, include, path

from fitting.views import cell, editing, home, lists, measurement, translation, upload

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
    path("", measurement.measurement_page, name="measurement"),
    path("edit/", editing.edit_measurement, name="measurement-edit"),
    path("archive/", editing.archive_measurement, ARCHIVE, name="measurement-archive"),
    path("restore/", editing.archive_measurement, RESTORE, name="measurement-restore"),
]

in_lab: list[URLPattern | URLResolver] = [
    path("", home.home, name="home"),
    path("upload/", upload.upload, name="upload"),
    path("cells/", lists.cells, name="cells"),
    path("cells/new/", editing.new_cell, name="cell-new"),
    path("cells/<int:cell_id>/", include(of_cell)),
    path("events/<int:event_id>/archive/", editing.archive_event, ARCHIVE, name="event-archive"),
    path("events/<int:event_id>/restore/", editing.archive_event, RESTORE, name="event-restore"),
    path("measurements/", lists.measurements, name="measurements"),
    path("measurements/<int:measurement_id>/", include(of_measurement)),
]

urlpatterns = [
    path("labs/example/", home.open_example_lab, name="example-lab"),
    path("labs/<int:lab_id>/", include(in_lab)),
]
