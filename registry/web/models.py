"""What the application keeps for itself. `server/accounts_file.py` names some of these tables."""

import uuid

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.db import models
from django.db.models.functions import Lower

from registry.model import Actor
from registry.model.actor import ADMIN


class Account(AbstractBaseUser):
    """Never deleted, so that a name in the history always means one person."""

    username = models.CharField(max_length=150, unique=True)
    role = models.TextField()
    hospital = models.TextField(null=True)
    pools = models.JSONField(null=True)  # None is every pool
    is_active = models.BooleanField(default=True)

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

    account = models.ForeignKey(Account, models.CASCADE, null=True)
    digest = models.TextField(unique=True)
    expires = models.DateTimeField()


class Token(models.Model):
    account = models.ForeignKey(Account, models.CASCADE)
    digest = models.TextField(unique=True)
    label = models.TextField()
    created = models.DateTimeField(auto_now_add=True)
    expires = models.DateTimeField()


class Job(models.Model):
    """A match, or the verification of a run."""

    QUEUED, RUNNING, DONE, FAILED, STOPPED = "queued", "running", "done", "failed", "stopped"
    LIVE = (QUEUED, RUNNING)

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    account = models.ForeignKey(Account, models.PROTECT)
    pool = models.TextField()
    method = models.TextField()  # of Registry
    title = models.TextField()
    status = models.TextField(default=QUEUED, db_index=True)
    progress = models.TextField(default="")
    message = models.TextField(default="")
    run = models.TextField(null=True)
    stop_asked = models.BooleanField(default=False)
    server = models.TextField()  # the process that looks after it
    created = models.DateTimeField(auto_now_add=True)

    @property
    def live(self) -> bool:
        return self.status in self.LIVE


class Access(models.Model):
    """One line of the access log. No page shows `person`, since an admin sees no patients."""

    at = models.DateTimeField(auto_now_add=True)
    account = models.TextField(default="", db_index=True)
    address = models.TextField(default="")
    action = models.TextField()
    status = models.IntegerField(null=True)
    pool = models.TextField(default="")
    about = models.TextField(default="")  # a run, a job or an account
    person = models.TextField(default="")
