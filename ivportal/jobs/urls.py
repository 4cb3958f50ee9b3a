from django.urls import path

from ivportal.jobs import views

urlpatterns = [path("jobs/<int:job_id>/cancel/", views.cancel, name="job-cancel")]
