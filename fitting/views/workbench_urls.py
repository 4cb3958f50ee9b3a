"""Routes under /labs/<lab_id>/."""

from django.urls import URLPattern, URLResolver, include, path

from fitting.views import fit, measurement, presets, simulator

ARCHIVE, RESTORE = {"archived": True}, {"archived": False}

of_measurement = [
    path("preview/", measurement.preview, name="measurement-preview"),
    path("handover/", measurement.handover, name="measurement-handover"),
    path("fit/", measurement.start_fit, name="measurement-fit"),
    path("fits/<int:fit_id>/accept/", measurement.accept, name="measurement-accept"),
    path("conditions/", measurement.correct_conditions, name="measurement-conditions"),
    path("preset/", presets.save_from_workbench, name="measurement-preset"),
]

urlpatterns: list[URLPattern | URLResolver] = [
    path("measurements/<int:measurement_id>/", include(of_measurement)),
    path("fits/<int:fit_id>/status/", fit.status, name="fit-status"),
    path("fits/<int:fit_id>/cancel/", fit.cancel, name="fit-cancel"),
    path("fits/<int:fit_id>/archive/", fit.archive, ARCHIVE, name="fit-archive"),
    path("fits/<int:fit_id>/restore/", fit.archive, RESTORE, name="fit-restore"),
    path("simulator/", simulator.simulator_page, name="simulator"),
    path("simulator/preview/", simulator.preview, name="simulator-preview"),
    path("simulator/handover/", simulator.handover, name="simulator-handover"),
    path("simulator/preset/", presets.save_from_simulator, name="simulator-preset"),
    path("presets/", presets.preset_list, name="presets"),
    path("presets/<int:preset_id>/default/", presets.set_default, name="preset-default"),
    path("presets/<int:preset_id>/archive/", presets.archive, ARCHIVE, name="preset-archive"),
    path("presets/<int:preset_id>/restore/", presets.archive, RESTORE, name="preset-restore"),
]
