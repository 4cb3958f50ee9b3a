"""Routes under /api/v1/."""

from rest_framework.routers import SimpleRouter

from batches.api.batches import BatchRoutes
from batches.api.measurements import MeasurementRoutes

router = SimpleRouter(use_regex_path=False)
router.register("measurements", MeasurementRoutes, "api-measurement")
router.register("batches", BatchRoutes, "api-batch")
urlpatterns = router.urls
