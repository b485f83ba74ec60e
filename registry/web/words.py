"""The pages' names for columns, options and commands."""

from collections.abc import Mapping

from registry.model.spelling import Spelling

_LABELS = {
    "cpra": "cPRA",
    "patient_blood": "Patient's blood group",
    "donor_blood": "Donor's blood group",
    "patient_hla": "Patient's HLA",
    "donor_hla": "Donor's HLA",
    "patient_age": "Patient's age",
    "donor_age": "Donor's age",
    "accepts_blood": "Also accepts",
    "min_donor_age": "Youngest donor",
    "max_donor_age": "Oldest donor",
    "max_donor_bmi": "Highest donor BMI",
    "min_graft_ml": "Smallest graft (mL)",
    "max_graft_ml": "Largest graft (mL)",
    "right_lobe_willing": "Consents to a right lobe",
    "max_cycle": "Longest cycle",
    "max_chain": "Longest chain",
    "objective": "Objectives",
    "success": "Chance of success",
    "require": "Must be matched",
    "exclude": "Leave out",
    "alternatives": "Next best plans",
    "as_of": "Count waiting up to",
    "time_limit": "Time limit (seconds)",
    "allow_review": "Use transplants that await review",
    "immediate_ir": "No hospital gets less than alone",
    "replace": "Withdraw whoever is left out",
    "column_map": "Column meanings",
    "value_map": "Word meanings",
    "decimal": "Decimal mark",
    "on": "Date",
    "at": "When",
    "states": "Transplants",
    "beads": "Antibody table",
    "bridge": "Bridge donor",
    "confirm_by": "Confirm by",
}
_WORDS = {
    **{it.lower(): it for it in ("HLA", "BMI", "MFI", "cPRA", "GRWR", "SLV", "ABO")},
    **{"ml": "(mL)", "kg": "(kg)", "cm": "(cm)"},
}
# The page on which each command's work is done.
_PAGES = {
    **dict.fromkeys(("pairs", "donors", "crossmatch"), "People"),
    **dict.fromkeys(("edit", "set-status", "decline", "transfer"), "the person's page"),
    **dict.fromkeys(("history", "rename"), "the person's page"),
    **dict.fromkeys(("outcome", "undo", "repair", "reply"), "the exchange's page"),
    **dict.fromkeys(("show", "offer", "explain", "verify", "report"), "the run's page"),
    **dict.fromkeys(("load", "layout", "template"), "Upload"),
    **dict.fromkeys(("confirm", "alerts"), "Alerts"),
    "pools": "Home",
    "match": "New match",
    "runs": "Runs",
    "round": "Rounds",
    "ledger": "Credits",
    "query": "Queries",
    "reviews": "Reviews",
    "settings": "Settings",
    "user": "Accounts",
}


def label(name: str) -> str:
    if name in _LABELS:
        return _LABELS[name]
    words = [_WORDS.get(word, word) for word in name.split("_")]
    text = " ".join(words)
    return text if words[0] in _WORDS.values() else text[:1].upper() + text[1:]


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def as_text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, Mapping):
        filled = ((key, it) for key, it in value.items() if it is not None)
        return ", ".join(f"{key}: {as_text(it)}" for key, it in filled)
    if isinstance(value, list | tuple):
        return ("; " if any(isinstance(it, Mapping) for it in value) else ", ").join(
            map(as_text, value)
        )
    return str(value)


class ApiSpelling(Spelling):
    """Options keep their JSON keys. A command is the page that does its work."""

    def command(self, name: str, /, *arguments: object, **options: object) -> str:
        page = _PAGES.get(name.split()[0])
        if page is None:
            return f"the operator's command “{name}”"
        given = [*map(as_text, arguments)]
        given += [self.option(key, value) for key, value in options.items() if key != "pool"]
        where = page if page.startswith("the ") else f"the {page} page"
        return f"{where} ({', '.join(given)})" if given else where


class PageSpelling(ApiSpelling):
    def option(self, name: str, value: object = None) -> str:
        if value is None or value is True:
            return f"“{label(name)}”"
        if isinstance(value, Mapping):
            value = ", ".join(f"{key}={item}" for key, item in value.items())
        return f"“{label(name)}: {as_text(value)}”"
