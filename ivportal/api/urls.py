"""Routes under /api/. They come after the apps' own, since the last takes whatever is left."""

from django.urls import path, re_path

from ivportal.api import about

urlpatterns = [
    path("v1/", about.Holder.as_view({"get": "retrieve"}), name="api-token"),
    path("v1/schema/", about.SchemaView.as_view(), name="api-schema"),
    path("v1/docs/", about.DocsView.as_view(), name="api-docs"),
    re_path("", about.no_such_route, name="api-unknown"),
]
