from django.urls import include, path

from batches.views import array, batch, comparison, editing, lists, methods, report, screening

of_batch = [
    path("", batch.batch_page, name="batch"),
    path("fit/", editing.fit_batch, name="batch-fit"),
    path("resume/", editing.resume, name="batch-resume"),
    path("rename/", editing.rename, name="batch-rename"),
    path("archive/", editing.archive, {"archived": True}, name="batch-archive"),
    path("restore/", editing.archive, {"archived": False}, name="batch-restore"),
    path("out/<int:measurement_id>/", editing.remove, {"removed": True}, name="batch-take-out"),
    path("back/<int:measurement_id>/", editing.remove, {"removed": False}, name="batch-put-back"),
    path("compare/", comparison.comparison, name="batch-comparison"),
    path("methods/", methods.methods_page, name="batch-methods"),
    path("screenings/", screening.screenings, name="batch-screenings"),
]

of_screening = [
    path("", screening.screening_page, name="screening"),
    path("set-aside/", screening.set_aside, name="screening-set-aside"),
    path("report/", report.report, name="screening-report"),
    path("strings/", array.deal, name="screening-strings"),
]

of_array = [
    path("", array.array_page, name="array"),
    path("save/", array.save, name="array-save"),
    path("release/", array.release, name="array-release"),
]

urlpatterns = [
    path("", lists.batch_list, name="batches"),
    path("new/", lists.new_batch, name="batch-new"),
    path("<int:batch_id>/", include(of_batch)),
    path("methods/<int:ranking_id>/adopt/", methods.adopt, name="method-adopt"),
    path("screenings/<int:screening_id>/", include(of_screening)),
    path("arrays/", lists.array_list, name="arrays"),
    path("arrays/<int:array_id>/", include(of_array)),
]
