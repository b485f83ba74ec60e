"""Each command's module and summary, so that `graft --help` need import none of them."""

# A command's function has its name, with underscores for dashes.
SECTIONS = {
    "Start here": {
        "demo": ("demo", "Load a sample kidney and a sample liver pool, and match both."),
        "samples": ("demo", "Copy the demo's sample files into a folder."),
        "template": ("files", "Write a workbook to fill in."),
        "serve": ("serve", "Serve the web application and its JSON API."),
    },
    "Pools": {
        "load": ("load", "Add or update a pool from files, all or nothing."),
        "layout": ("load", "Print the answers that say how a pool's sheets are read, as TOML."),
        "confirm": ("corrections", "Apply the changes that are held for a pair or donor:ID."),
        "pools": ("pools", "List the pools."),
        "pairs": ("pools", "List a pool's pairs."),
        "donors": ("pools", "List a pool's donors."),
        "edit": ("edits", "Show, add or change a pair, donor:ID or link."),
        "settings": ("pools", "Show or change a pool's thresholds and score rule."),
        "export": ("files", "Write a pool as .xlsx, .csv, kep_solver .json or .graphml."),
    },
    "The laboratory": {
        "crossmatch": ("laboratory", "Say who can give to whom, and why not."),
        "why-no-match": ("laboratory", "Say what stands between a patient and a transplant today."),
        "reviews": ("laboratory", "List the transplants that await review, and why."),
        "cpra": (
            "laboratory",
            "Compute each patient's cPRA against a panel of donors. Nothing is stored.",
        ),
        "record-crossmatch": ("edits", "Record a physical crossmatch: block, or settle a review."),
    },
    "Matching": {
        "round": ("rounds", "Have hospitals confirm who is ready for a match."),
        "decline": ("edits", "Turn a donor down for one patient, ahead of any offer."),
        "match": ("matching", "Match a stored pool, and store the run."),
        "solve": ("matching", "Match straight from files, with no database."),
        "runs": ("runs", "List the stored runs."),
        "show": ("runs", "Print a stored run, as it now stands."),
        "explain": ("runs", "Say why a pair got what it got in a run."),
        "verify": ("runs", "Check a stored run against the pool as it was, and replay it."),
        "report": ("files", "Write a run's report as .html, .xlsx or .csv."),
    },
    "From offer to transplant": {
        "offer": ("offers", "Reserve the people in a run's exchanges."),
        "reply": ("offers", "Record a hospital's reply to an offer."),
        "outcome": ("offers", "Record what became of an offered exchange, or of one transplant."),
        "undo": ("offers", "Take back an exchange's last outcome."),
        "repair": ("offers", "Store the best plan among an exchange's free people, as a run."),
        "set-status": ("offers", "Change the status of a pair or donor:ID."),
        "alerts": ("records", "List what needs doing, and exit with 1 if there is a danger."),
        "history": ("records", "Show every change to a pair or donor:ID, or in the whole pool."),
        "ledger": ("records", "Show hospitals' credits, and the movements behind them."),
    },
    "Corrections": {
        "transfer": ("corrections", "Move a pair, or a non-directed donor, to another hospital."),
        "rename": (
            "corrections",
            "Correct the id of a pair or donor:ID, in its history and runs too.",
        ),
        "erase": (
            "corrections",
            "Remove a person's id and data for good, and leave a placeholder.",
        ),
    },
    "Analysis": {
        "query": ("query", "Explore the graph in Cypher, read-only unless --write."),
        "generate": ("simulate", "Write a synthetic pool that load and solve read."),
        "simulate": ("simulate", "Run a Monte Carlo study of the mechanisms."),
    },
    "Administration": {
        "db": ("db", "Start, stop, back up and restore the database."),
        "user": ("user", "Manage the web application's accounts and tokens."),
    },
}
MODULES = {name: entry[0] for section in SECTIONS.values() for name, entry in section.items()}
