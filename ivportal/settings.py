"""Django's settings. All that an installation may change comes from the environment."""

from datetime import timedelta

from django.http.request import split_domain_port

from ivportal import environment
from ivportal.folders import RESOURCES, data_folder

DATA_DIR = data_folder()
_key = DATA_DIR / "secret-key"
SECRET_KEY = _key.read_text() if _key.exists() else ""
DEBUG = environment.debug()

PUBLIC_URL = environment.public_url()
PROXY = environment.proxy()
_scheme, _, _host = PUBLIC_URL.partition("://")
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]"]
if PUBLIC_URL:
    ALLOWED_HOSTS.append(split_domain_port(_host)[0])
    CSRF_TRUSTED_ORIGINS = [PUBLIC_URL]
if _scheme == "https":
    SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SECURE_SSL_REDIRECT = True
    SECURE_SSL_HOST = _host
    SECURE_REDIRECT_EXEMPT = [r"^health/$"]  # it is asked on the machine itself, past the proxy
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = True
SILENCED_SYSTEM_CHECKS = ["security.W021"]  # HSTS preloading is for the domain's owner to choose

INSTALLED_APPS = [
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django.forms",
    "django_htmx",
    "axes",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "ivportal.web",
    "ivportal.labs",
    "ivportal.jobs",
    "fitting",
    "batches",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "csp.middleware.CSPMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.locale.LocaleMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "ivportal.labs.middleware.use_own_language",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "axes.middleware.AxesMiddleware",
]
ROOT_URLCONF = "ivportal.urls"

DATABASES = {
    "default": environment.database(DATA_DIR) | {"CONN_MAX_AGE": 600, "CONN_HEALTH_CHECKS": True}
}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

EMBEDDED_WORKER = not environment.broker_url()
CELERY_BROKER_URL = environment.broker_url() or "memory://localhost"
JOB_TIME_LIMIT = environment.job_time_limit()

AUTH_USER_MODEL = "labs.User"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator"},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
]
AUTHENTICATION_BACKENDS = ["ivportal.labs.sign_in.LimitedPasswords"]
# By name and address together, so that nobody can lock a colleague out from elsewhere.
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_CLIENT_IP_CALLABLE = "ivportal.labs.sign_in.client_address"
AXES_FAILURE_LIMIT = 10
AXES_COOLOFF_TIME = timedelta(minutes=15)
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
AXES_RESET_ON_SUCCESS = AXES_DISABLE_ACCESS_LOG = True
AXES_LOCKOUT_TEMPLATE = "labs/locked_out.html"
AXES_SENSITIVE_PARAMETERS: list[str] = []  # the log names who failed to sign in, and from where
LOGIN_URL = LOGOUT_REDIRECT_URL = "sign-in"
LOGIN_REDIRECT_URL = "start"
CSRF_FAILURE_VIEW = "ivportal.web.views.stale_form"
CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'self'"],
        "style-src": ["'self'", "'unsafe-inline'"],  # Plotly styles its own elements
        "img-src": ["'self'", "data:", "blob:"],
        "base-uri": ["'none'"],
        "form-action": ["'self'"],
        "frame-ancestors": ["'none'"],
    }
}

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["ivportal.api.authentication.BearerToken"],
    "DEFAULT_SCHEMA_CLASS": "ivportal.api.schema.Schema",
    "EXCEPTION_HANDLER": "ivportal.api.errors.error_reply",
    "UNAUTHENTICATED_USER": None,
}
SPECTACULAR_SETTINGS = {
    "TITLE": "IV Portal",
    "VERSION": "1",
    "SCHEMA_PATH_PREFIX": "/api/v1/",
    "ENUM_GENERATE_CHOICE_DESCRIPTION": False,
    "POSTPROCESSING_HOOKS": [],
    "COMPONENT_SPLIT_PATCH": False,
    "SWAGGER_UI_DIST": "SIDECAR",
    "DESCRIPTION": "## REST API\nChoose **Authorize** and enter a token to try the routes. Units "
    "are V, A, Ω, F and s, or as the name says. Every request can be sent again safely.",
    "TAGS": [{"name": name} for name in ("token", "measurements", "fits", "cells", "batches")],
    "SWAGGER_UI_SETTINGS": {"deepLinking": False},  # it puts links inside buttons
}

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [RESOURCES / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "ivportal.labs.access.page_context",
            ],
            "builtins": [
                "django.templatetags.i18n",
                "django.templatetags.static",
                "ivportal.web.templatetags.pages",
                "fitting.templatetags.readouts",
            ],
        },
    }
]
FORM_RENDERER = "ivportal.web.forms.Renderer"

STATIC_URL = "/static/"
STATICFILES_DIRS = [RESOURCES / "static"]
WHITENOISE_USE_FINDERS = True  # no collecting step
WHITENOISE_MAX_AGE = 0  # names carry no hash, so browsers must ask whether a file has changed

LANGUAGE_CODE = "en"
LANGUAGES = [("en", "English"), ("de", "Deutsch")]
LOCALE_PATHS = [DATA_DIR / "locale"]
FORMAT_MODULE_PATH = "ivportal.web.formats"
# Instruments write local times with no zone.
TIME_ZONE = environment.time_zone()

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "%(asctime)s %(levelname)s %(name)s: %(message)s"}},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {
        "django": {"handlers": [], "level": "ERROR"},
        "ivportal": {"level": "INFO"},
        "waitress.queue": {"level": "ERROR"},
    },
}
