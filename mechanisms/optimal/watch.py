"""The old home of `Deadline`."""

from mechanisms.optimal.deadline import Deadline

Watch = Deadline
