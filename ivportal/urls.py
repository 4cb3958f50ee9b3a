from django.urls import include, path

from ivportal.web.health import health
from ivportal.web.views import PLOTLY_VERSION, plotly_script

urlpatterns = [
    path("", include("ivportal.labs.urls")),
    path("labs/<int:lab_id>/", include("ivportal.jobs.urls")),
    path("", include("fitting.urls")),
    path("labs/<int:lab_id>/", include("batches.urls")),
    path("health/", health, name="health"),
    path("api/v1/", include("fitting.api.urls")),
    path("api/v1/", include("batches.api.urls")),
    path("api/", include("ivportal.api.urls")),
    path(f"plotly-{PLOTLY_VERSION}.min.js", plotly_script, name="plotly"),
]
