"""Routes under /labs/<lab_id>/."""

from django.urls import URLPattern, URLResolver, include, path

from batches.views import array, batch, comparison, editing, lists, methods, report, screening
from ivportal.web.routes import archiving

of_entry = [
    path("take-out/", editing.remove, {"removed": True}, name="batch-take-out"),
    path("put-back/", editing.remove, {"removed": False}, name="batch-put-back"),
]

of_batch: list[URLPattern | URLResolver] = [
    path("", batch.batch_page, name="batch"),
    path("methods/", methods.methods_page, name="batch-methods"),
    path("screenings/", screening.screenings, name="batch-screenings"),
    path("comparison/", comparison.comparison, name="batch-comparison"),
    path("fit/", editing.fit_batch, name="batch-fit"),
    path("resume/", editing.resume, name="batch-resume"),
    path("rename/", editing.rename, name="batch-rename"),
    path("measurements/<int:measurement_id>/", include(of_entry)),
    *archiving("batch", editing.archive),
]

of_screening = [
    path("", screening.screening_page, name="screening"),
    path("set-aside/", screening.set_aside, name="screening-set-aside"),
    path("report/", report.report, name="screening-report"),
    path("arrays/", array.deal, name="screening-arrays"),
]

of_array = [
    path("", array.array_page, name="array"),
    path("save/", array.save, name="array-save"),
    path("release/", array.release, name="array-release"),
]

urlpatterns = [
    path("batches/", lists.batch_list, name="batches"),
    path("batches/new/", lists.new_batch, name="batch-new"),
    path("batches/<int:batch_id>/", include(of_batch)),
    path("methods/<int:ranking_id>/adopt/", methods.adopt, name="method-adopt"),
    path("screenings/<int:screening_id>/", include(of_screening)),
    path("arrays/", lists.array_list, name="arrays"),
    path("arrays/<int:array_id>/", include(of_array)),
]
