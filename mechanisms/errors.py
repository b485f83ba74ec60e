"""The exception that mechanisms raise."""


class MechanismError(ValueError):
    """The input lies outside the mechanism's model, or asks for what cannot be had."""
