"""The verdicts that a run was made under, kept so that it outlives a change of the rules."""


class RecordedVerdicts:
    pass
