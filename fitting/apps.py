from django.apps import AppConfig


class FittingConfig(AppConfig):
    name = "fitting"

    def ready(self) -> None:
        """A worker must know the app's tasks."""
        from fitting import tasks  # noqa: F401
        from fitting.services import ingest  # noqa: F401
