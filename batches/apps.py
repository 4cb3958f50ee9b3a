from django.apps import AppConfig


class BatchesConfig(AppConfig):
    name = "batches"

    def ready(self) -> None:
        from batches.example import add_batches
        from fitting.example.lab import ADDITIONS

        ADDITIONS.append(add_batches)
