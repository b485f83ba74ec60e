"""Django's settings, made from a `Site`."""

import secrets
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import django
from django.conf import settings
from django.core.management import call_command
from django.db import DatabaseError, connection, connections
from filelock import FileLock

from registry.model import StoreError
from registry.server import accounts_file
from registry.server.launch import write_private
from registry.web.site import Site

PROVIDER = "organisation"
_VALIDATORS = "django.contrib.auth.password_validation"

_FIXED: dict[str, Any] = {
    "INSTALLED_APPS": [
        "registry.web",
        "django.contrib.auth",
        "django.contrib.contenttypes",
        "django.contrib.sessions",
        "django.contrib.messages",
        "django.contrib.humanize",
        "django.contrib.staticfiles",
        "django.forms",
        "django_htmx",
        "allauth",
        "allauth.account",
        "allauth.mfa",
        "allauth.usersessions",
        "allauth.socialaccount",
        "allauth.socialaccount.providers.openid_connect",
    ],
    "MIDDLEWARE": [
        "django.middleware.security.SecurityMiddleware",
        "whitenoise.middleware.WhiteNoiseMiddleware",
        "csp.middleware.CSPMiddleware",
        "django.middleware.clickjacking.XFrameOptionsMiddleware",
        "django.contrib.sessions.middleware.SessionMiddleware",
        "django.middleware.common.CommonMiddleware",
        "django.middleware.csrf.CsrfViewMiddleware",
        "django.contrib.auth.middleware.AuthenticationMiddleware",
        "django.contrib.messages.middleware.MessageMiddleware",
        "allauth.account.middleware.AccountMiddleware",
        "django_htmx.middleware.HtmxMiddleware",
        "registry.web.access_log.AccessLog",
        "registry.web.gate.Gate",
        "registry.web.refusals.Refusals",
    ],
    "ROOT_URLCONF": "registry.web.urls",
    "APPEND_SLASH": False,
    "TEMPLATES": [
        {
            "BACKEND": "django.template.backends.django.DjangoTemplates",
            "APP_DIRS": True,
            "OPTIONS": {
                "builtins": ["registry.web.templatetags.graft", "django.templatetags.static"],
                "context_processors": [
                    "django.template.context_processors.request",
                    "django.contrib.auth.context_processors.auth",
                    "django.contrib.messages.context_processors.messages",
                ],
            },
        }
    ],
    "FORM_RENDERER": "registry.web.forms.Renderer",
    "STATIC_URL": "/static/",
    "WHITENOISE_USE_FINDERS": True,
    "WHITENOISE_ALLOW_ALL_ORIGINS": False,
    "DEFAULT_AUTO_FIELD": "django.db.models.BigAutoField",
    "USE_I18N": False,
    "TIME_ZONE": "UTC",
    # allauth keeps throttles and used codes here, so it must outlive a restart and never be culled.
    "CACHES": {
        "default": {
            "BACKEND": "django.core.cache.backends.db.DatabaseCache",
            "LOCATION": "web_cache",
            "OPTIONS": {"MAX_ENTRIES": 1_000_000},
        }
    },
    "AUTH_USER_MODEL": "web.Account",
    "AUTHENTICATION_BACKENDS": ["allauth.account.auth_backends.AuthenticationBackend"],
    "PASSWORD_HASHERS": ["django.contrib.auth.hashers.Argon2PasswordHasher"],
    "AUTH_PASSWORD_VALIDATORS": [
        {"NAME": f"{_VALIDATORS}.MinimumLengthValidator", "OPTIONS": {"min_length": 12}},
        {"NAME": f"{_VALIDATORS}.UserAttributeSimilarityValidator"},
        {"NAME": f"{_VALIDATORS}.CommonPasswordValidator"},
        {"NAME": f"{_VALIDATORS}.NumericPasswordValidator"},
    ],
    "LOGIN_URL": "account_login",
    "LOGIN_REDIRECT_URL": "home",
    "LOGOUT_REDIRECT_URL": "account_login",
    "ACCOUNT_ADAPTER": "registry.web.sign_in.Accounts",
    "ACCOUNT_FORMS": {"login": "registry.web.sign_in.SignInForm"},
    "ACCOUNT_USER_MODEL_EMAIL_FIELD": None,
    "ACCOUNT_SIGNUP_FIELDS": ["username*", "password1*"],
    "ACCOUNT_EMAIL_VERIFICATION": "none",
    "ACCOUNT_SESSION_REMEMBER": False,
    "SOCIALACCOUNT_ADAPTER": "registry.web.sign_in.Organisation",
    "SOCIALACCOUNT_QUERY_EMAIL": False,
    "MFA_TOTP_ISSUER": "Graft",
    "MFA_RECOVERY_CODES_SHOW_ONCE": True,
    "MESSAGE_STORAGE": "django.contrib.messages.storage.session.SessionStorage",
    "SESSION_COOKIE_AGE": 60 * 60,  # since the last page; the gate also ends a long session
    "CSRF_COOKIE_HTTPONLY": True,
    "DATA_UPLOAD_MAX_NUMBER_FIELDS": 20_000,  # a round's form has a box for each person
    # Uploads hold values that must never be stored, so they stay off the disk.
    "FILE_UPLOAD_HANDLERS": ["django.core.files.uploadhandler.MemoryFileUploadHandler"],
    "FILE_UPLOAD_MAX_MEMORY_SIZE": 32 << 20,
    "LOGGING": {
        "version": 1,
        "disable_existing_loggers": False,
        "handlers": {"errors": {"class": "logging.StreamHandler", "level": "ERROR"}},
        "loggers": {"django": {"handlers": ["errors"]}},
    },
}


def configure(site: Site) -> None:
    """Set Django up on the site's home, and bring its file of accounts up to date.

    It may be called again, for another site.
    """
    file = accounts_file.create(site.home)
    with FileLock(site.home / "accounts.lock", mode=0o600):
        chosen = _settings_of(site)
        if settings.configured:
            connections.close_all()
            connections.settings["default"]["NAME"] = file
            for name, value in chosen.items():
                setattr(settings, name, value)
        else:
            settings.configure(**_FIXED, **chosen, DATABASES={"default": _database(file)})
            django.setup()
        try:
            _migrate()
        except DatabaseError as error:
            raise StoreError(f"Cannot open {file}: {error}. Restore it from a backup.") from error


def _migrate() -> None:
    from django.db.migrations.executor import MigrationExecutor

    executor = MigrationExecutor(connection)
    if executor.migration_plan(executor.loader.graph.leaf_nodes()):
        call_command("createcachetable")
        call_command("migrate", verbosity=0)


def _database(file: Path) -> dict[str, Any]:
    pragmas = "PRAGMA journal_mode=WAL; PRAGMA synchronous=NORMAL; PRAGMA secure_delete=ON"
    return {
        "ENGINE": "django.db.backends.sqlite3",
        "NAME": file,
        "OPTIONS": {"init_command": pragmas, "transaction_mode": "IMMEDIATE", "timeout": 30},
    }


def _settings_of(site: Site) -> dict[str, Any]:
    prefix = "__Host-" if site.encrypted else ""
    return {
        "SITE": site,
        "SECRET_KEY": _secret_key(site.home),
        "ALLOWED_HOSTS": site.allowed_hosts,
        "CSRF_TRUSTED_ORIGINS": [site.address] if site.url else [],
        "SESSION_COOKIE_NAME": f"{prefix}graft-session",
        "CSRF_COOKIE_NAME": f"{prefix}csrftoken",
        "SESSION_COOKIE_SECURE": site.encrypted,
        "CSRF_COOKIE_SECURE": site.encrypted,
        # On loopback it would bind every other program at localhost to TLS for a year.
        "SECURE_HSTS_SECONDS": 365 * 24 * 3600 if site.exposed else 0,
        "SECURE_HSTS_INCLUDE_SUBDOMAINS": True,
        "SECURE_PROXY_SSL_HEADER": (
            ("HTTP_X_FORWARDED_PROTO", "https") if site.behind_proxy else None
        ),
        "ALLAUTH_TRUSTED_PROXY_COUNT": int(site.behind_proxy),
        "CONTENT_SECURITY_POLICY": {"DIRECTIVES": _content_policy(site)},
        "SOCIALACCOUNT_PROVIDERS": {"openid_connect": {"APPS": _providers(site)}},
    }


def _content_policy(site: Site) -> dict[str, list[str]]:
    own, none = ["'self'"], ["'none'"]
    # Browsers hold a form's redirects to form-action too, and a provider may pass through others.
    issuer = urlsplit(site.provider.issuer) if site.provider else None
    providers = ["https:", f"{issuer.scheme}://{issuer.netloc}"] if issuer else []
    return {
        **dict.fromkeys(("default-src", "object-src", "base-uri", "frame-ancestors"), none),
        **dict.fromkeys(("script-src", "style-src", "connect-src"), own),
        "img-src": [*own, "data:"],
        "form-action": [*own, *providers],
    }


def _providers(site: Site) -> list[dict[str, Any]]:
    if site.provider is None:
        return []
    return [
        {
            "provider_id": PROVIDER,
            "name": "your organisation",
            "client_id": site.provider.client_id,
            "secret": site.provider.secret,
            "settings": {
                "server_url": site.provider.issuer,
                "oauth_pkce_enabled": True,
                "scope": ["openid"],
            },
        }
    ]


def _secret_key(home: Path) -> str:
    """It signs sessions only, so a backup does without it."""
    file = home / "web-secret"
    if not file.exists():
        write_private(file, secrets.token_urlsafe(50))
    return file.read_text(encoding="ascii")


def current_site() -> Site:
    site: Site = settings.SITE
    return site
