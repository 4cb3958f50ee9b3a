"""The Celery app. Results live in the database, so it has no result backend."""

from pathlib import Path

from celery import Celery
from django.conf import settings

app = Celery("ivportal", broker=settings.CELERY_BROKER_URL, fixups=[])
app.set_default()  # for the worker's thread
app.conf.update(
    broker_connection_max_retries=None,
    broker_connection_retry_on_startup=True,
    broker_heartbeat=0,  # the solo pool sends none during a task, and RabbitMQ would hang up
    broker_transport_options={
        "polling_interval": 0.02 if settings.EMBEDDED_WORKER else 1,
        "socket_connect_timeout": 5,
        "socket_timeout": 5,
        "max_retries": 0,  # of a sender, whose message can be done without
    },
    # With the prefetch of one, a busy worker holds no message that an idle one could take.
    task_acks_late=True,
    worker_prefetch_multiplier=1,
    # Portals that share a broker must not take each other's messages.
    task_default_queue=f"ivportal.{Path(str(settings.DATABASES['default']['NAME'])).name}",
    task_ignore_result=True,
    worker_cancel_long_running_tasks_on_connection_loss=False,
    worker_enable_remote_control=False,
    worker_hijack_root_logger=False,
)
