"""What the application keeps for itself. `server/accounts_file.py` names some of these tables."""

from __future__ import annotations

import uuid
from datetime import datetime
from typing import TYPE_CHECKING, TypeVar

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.db import models
from django.db.models.functions import Lower

from registry.model import Actor
from registry.model.actor import ADMIN

if TYPE_CHECKING:
    Value = TypeVar("Value")
    Column = models.Field[Value, Value]


class Account(AbstractBaseUser):
    """Never deleted, so that a name in the history always means one person."""

    username: Column[str] = models.CharField(max_length=150, unique=True)
    role: Column[str] = models.TextField()
    hospital: Column[str | None] = models.TextField(null=True)
    pools = models.JSONField(null=True)  # None is every pool
    is_active: Column[bool] = models.BooleanField(default=True)

    objects = BaseUserManager["Account"]()
    USERNAME_FIELD = "username"

    class Meta:
        constraints = [models.UniqueConstraint(Lower("username"), name="one_name_in_any_case")]

    @property
    def actor(self) -> Actor:
        pools = None if self.pools is None else tuple(self.pools)
        return Actor(self.username, self.hospital, self.role, pools)

    @property
    def is_admin(self) -> bool:
        return self.role == ADMIN


class Invitation(models.Model):
    """With no account, it makes the first one. Only a digest of its secret is kept."""

    account: Column[Account | None] = models.ForeignKey(Account, models.CASCADE, null=True)
    digest: Column[str] = models.TextField(unique=True)
    expires: Column[datetime] = models.DateTimeField()


class Token(models.Model):
    account: Column[Account] = models.ForeignKey(Account, models.CASCADE)
    digest: Column[str] = models.TextField(unique=True)
    label: Column[str] = models.TextField()
    created: Column[datetime] = models.DateTimeField(auto_now_add=True)
    expires: Column[datetime] = models.DateTimeField()


class Job(models.Model):
    """A match, or the verification of a run."""

    QUEUED, RUNNING, DONE, FAILED, STOPPED = "queued", "running", "done", "failed", "stopped"
    LIVE = (QUEUED, RUNNING)

    id: Column[uuid.UUID] = models.UUIDField(primary_key=True, default=uuid.uuid4)
    account: Column[Account] = models.ForeignKey(Account, models.PROTECT)
    pool: Column[str] = models.TextField()
    method: Column[str] = models.TextField()  # of Registry
    title: Column[str] = models.TextField()
    status: Column[str] = models.TextField(default=QUEUED, db_index=True)
    progress: Column[str] = models.TextField(default="")
    message: Column[str] = models.TextField(default="")
    run: Column[str | None] = models.TextField(null=True)
    stop_asked: Column[bool] = models.BooleanField(default=False)
    server: Column[str] = models.TextField()  # the process that looks after it
    created: Column[datetime] = models.DateTimeField(auto_now_add=True)

    @property
    def live(self) -> bool:
        return self.status in self.LIVE


class Access(models.Model):
    """One line of the access log. No page shows `person`, since an admin sees no patients."""

    at: Column[datetime] = models.DateTimeField(auto_now_add=True)
    account: Column[str] = models.TextField(default="", db_index=True)
    address: Column[str] = models.TextField(default="")
    action: Column[str] = models.TextField()
    status: Column[int | None] = models.IntegerField(null=True)
    pool: Column[str] = models.TextField(default="")
    about: Column[str] = models.TextField(default="")  # a run, a job or an account
    person: Column[str] = models.TextField(default="")
