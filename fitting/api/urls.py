"""Routes under /api/v1/. Those of measurements are in `batches.api`, which adds to them."""

from rest_framework.routers import SimpleRouter

from fitting.api.cells import CellRoutes, EventRoutes
from fitting.api.files import FileRoutes
from fitting.api.fits import FitRoutes
from fitting.api.presets import PresetRoutes

router = SimpleRouter(use_regex_path=False)
router.register("fits", FitRoutes, "api-fit")
router.register("cells", CellRoutes, "api-cell")
router.register("events", EventRoutes, "api-event")
router.register("files", FileRoutes, "api-file")
router.register("presets", PresetRoutes, "api-preset")
urlpatterns = router.urls
