"""The verdicts that a run was made under, kept so that it outlives a change of the rules."""


def rules_version() -> str:
    return "2"


class RecordedVerdicts:
    pass
