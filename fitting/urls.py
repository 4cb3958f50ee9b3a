from django.urls import URLPattern, URLResolver, include, path

from fitting.views import (
    cell,
    editing,
    exports,
    fit,
    home,
    instruments,
    lists,
    measurement,
    presets,
    simulator,
    source,
    translation,
    upload,
)
from ivportal.web.routes import archiving

of_cell = [
    path("", cell.cell_page, name="cell"),
    path("history/", cell.export_history, name="cell-history"),
    path("translation/", translation.translation_page, name="cell-translation"),
    path("edit/", editing.edit_cell, name="cell-edit"),
    *archiving("cell", editing.archive_cell),
]

of_measurement = [
    path("", measurement.measurement_page, name="measurement"),
    path("preview/", measurement.preview, name="measurement-preview"),
    path("handover/", measurement.handover, name="measurement-handover"),
    path("preset/", presets.save_from_workbench, name="measurement-preset"),
    path("fit/", measurement.start_fit, name="measurement-fit"),
    path("fits/<int:fit_id>/accept/", measurement.accept, name="measurement-accept"),
    path("conditions/", measurement.correct_conditions, name="measurement-conditions"),
    path("curves/", exports.curves, name="measurement-curves"),
    path("edit/", editing.edit_measurement, name="measurement-edit"),
    *archiving("measurement", editing.archive_measurement),
]

of_simulator = [
    path("", simulator.simulator_page, name="simulator"),
    path("preview/", simulator.preview, name="simulator-preview"),
    path("handover/", simulator.handover, name="simulator-handover"),
    path("preset/", presets.save_from_simulator, name="simulator-preset"),
]

in_lab: list[URLPattern | URLResolver] = [
    path("", home.home, name="home"),
    path("remove/", home.remove_example_lab, name="example-lab-remove"),
    path("uploads/", upload.upload, name="upload"),
    path("uploads/<int:upload_id>/", upload.upload_result, name="upload-result"),
    path("files/", source.sources, name="sources"),
    path("files/<int:source_id>/", source.source_page, name="source"),
    path("files/<int:source_id>/original/", exports.original_file, name="source-original"),
    path("instruments/", instruments.instrument_list, name="instruments"),
    path(
        "instruments/<int:instrument_id>/preset/", instruments.set_preset, name="instrument-preset"
    ),
    path("cells/", lists.cells, name="cells"),
    path("cells/new/", editing.new_cell, name="cell-new"),
    path("cells/<int:cell_id>/", include(of_cell)),
    *archiving("event", editing.archive_event, "events/<int:event_id>/"),
    path("measurements/", lists.measurements, name="measurements"),
    path("measurements/<int:measurement_id>/", include(of_measurement)),
    path("fits/<int:fit_id>/status/", fit.status, name="fit-status"),
    path("fits/<int:fit_id>/cancel/", fit.cancel, name="fit-cancel"),
    *archiving("fit", fit.archive, "fits/<int:fit_id>/"),
    path("results/", exports.results, name="results"),
    path("simulator/", include(of_simulator)),
    path("presets/", presets.preset_list, name="presets"),
    path("presets/<int:preset_id>/default/", presets.set_default, name="preset-default"),
    *archiving("preset", presets.archive, "presets/<int:preset_id>/"),
]

urlpatterns = [
    path("labs/example/", home.open_example_lab, name="example-lab"),
    path("labs/<int:lab_id>/", include(in_lab)),
]
