"""The Celery app. Results live in the database, so it has no result backend."""

from celery import Celery
from django.conf import settings

app = Celery("ivportal", broker=settings.CELERY_BROKER_URL, fixups=[])
app.set_default()  # for the thread of the embedded worker
app.conf.update(
    broker_transport_options={"polling_interval": 0.05},
    broker_connection_retry_on_startup=True,
    imports=["fitting.services.ingest"],  # a task that calls services cannot be in tasks.py
    task_ignore_result=True,
    task_publish_retry=False,  # a request must not wait for a broker; recovery sends it again
    worker_enable_remote_control=False,
    worker_hijack_root_logger=False,
)
