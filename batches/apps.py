from django.apps import AppConfig


class BatchesConfig(AppConfig):
    name = "batches"

    def ready(self) -> None:
        from batches import tasks  # noqa: F401  (a worker must know them)
        from batches.core import representative_cell
        from batches.example import add_batches
        from fitting.example.lab import ADDITIONS
        from fitting.tasks import PROCEDURES, outcome

        ADDITIONS.append(add_batches)
        PROCEDURES["representative"] = lambda curves, options: outcome(
            representative_cell(curves[0], **options).result
        )
