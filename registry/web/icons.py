"""The menu's icons, by route: each is one stroked path on a grid of 20."""

_PERSON = "M13 6.5a3 3 0 1 1-6 0 3 3 0 0 1 6 0M4 17a6 5 0 0 1 12 0"
_PEOPLE = "M11 7a3 3 0 1 1-6 0 3 3 0 0 1 6 0M2 17a6 4 0 0 1 12 0M14 4a3 3 0 0 1 0 6M16 13q2 1 2 4"
_CIRCLE = "M17 10a7 7 0 1 1-14 0 7 7 0 0 1 14 0"
_SHIELD = "M10 2.5 4 5v5q0 5 6 7.5 6-2.5 6-7.5V5z"
_LIST = "M7.5 5H17M7.5 10H17M7.5 15H17M3 5h1M3 10h1M3 15h1"

ICONS = {
    "home": "M3 9l7-6 7 6v8h-5v-5H8v5H3z",
    "overview": "M3 17h14M5.5 14v-4M10 14V4M14.5 14V7",
    "people": _PEOPLE,
    "upload": "M10 13V3M6 7l4-4 4 4M3 13v4h14v-4",
    "reviews": "M7 3h6M8 3v5l-4 9h12l-4-9V3M6 13h8",
    "rounds": "M3 5h14v12H3zM3 9h14M7 3v3M13 3v3",
    "new_match": f"{_CIRCLE}M10 7v6M7 10h6",
    "runs": _LIST,
    "offers": "M3 7h13l-3-3M17 13H4l3 3",
    "alerts": "M10 3l8 14H2zM10 8v4M10 14v1",
    "credits": "M10 3v14M6 17h8M4 5h12M4 5l-2 7h4zM16 5l-2 7h4z",
    "queries": "M14 9A5 5 0 1 1 4 9a5 5 0 0 1 10 0M13 13l4 4",
    "audit": f"{_SHIELD}M7 10l2 2 4-4",
    "settings": "M3 6h14M3 14h14M7 4v4M13 12v4",
    "account": _PERSON,
    "accounts": _PEOPLE,
    "access_log": _LIST,
    "status": "M3 3h14v6H3zM3 11h14v6H3zM6 6h1M6 14h1",
    "account_logout": "M8 3H3v14h5M8 10h9M14 7l3 3-3 3",
}
