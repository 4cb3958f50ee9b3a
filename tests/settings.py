"""The portal's settings, on a data folder that lasts for one run of the tests."""

import atexit
import os
import shutil
import tempfile

from ivportal.startup import prepare_data_folder

# Never those of a real lab.
for _name in ("DATABASE_URL", "CELERY_BROKER_URL", "IVPORTAL_URL", "IVPORTAL_PROXY"):
    os.environ.pop(_name, None)
os.environ["IVPORTAL_DATA_DIR"] = tempfile.mkdtemp(prefix="ivportal-tests-")
os.environ["IVPORTAL_TIME_ZONE"] = "Europe/Berlin"
atexit.register(shutil.rmtree, os.environ["IVPORTAL_DATA_DIR"], ignore_errors=True)
prepare_data_folder()

from ivportal.settings import *  # noqa: E402, F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]  # the real one takes 0.3 s
