"""Routes under /api/v1/."""

from rest_framework.routers import SimpleRouter

from batches.api.arrays import ArrayRoutes
from batches.api.batches import BatchRoutes
from batches.api.measurements import MeasurementRoutes
from batches.api.methods import MethodRankingRoutes
from batches.api.screenings import ScreeningRoutes

router = SimpleRouter(use_regex_path=False)
router.register("measurements", MeasurementRoutes, "api-measurement")
router.register("batches", BatchRoutes, "api-batch")
router.register("method-rankings", MethodRankingRoutes, "api-method-ranking")
router.register("screenings", ScreeningRoutes, "api-screening")
router.register("arrays", ArrayRoutes, "api-array")
urlpatterns = router.urls
