"""The explanation that a pair's own hospital may read at any time.

Whether a pair is in a plan, and why not, depends on other patients' antibodies and on other
pairs' consents. So until its exchange is offered, a matched pair is told what an unmatched one is.
"""

import re

from registry.model.run import PROPOSED
from registry.reports.explain import outcome, unmatched
from registry.reports.explain.context import RunContext
from registry.reports.explain.draft import Draft
from registry.reports.explain.fit import FITS


def explain_privately(context: RunContext, draft: Draft) -> str:
    """For a pair that took part. Returns the cause."""
    pair, exchange = draft.pair, context.exchange_of.get(draft.pair)
    if exchange is not None and exchange.status != PROPOSED:
        draft.say(f"{pair} is matched in exchange {exchange.number}.", exchange=exchange.number)
        # The facts of a transplant name its other end, and its flags speak of that patient.
        named = Draft(pair)
        cause = outcome.own_part(context.seen_by(context.pool.pairs[pair].hospital or ""), named)
        draft.sentences += named.sentences
        return cause
    draft.say(f"No exchange that includes {pair} has been offered from this run.")
    unmatched.medical_fit(context, draft, private=True)
    if FITS in draft.facts["donors"]:
        draft.say("Whether an exchange closes also depends on other pairs, whose data is private.")
    return "not-offered"


def under_own_ids(context: RunContext, draft: Draft) -> Draft:
    """A hospital that wrote P1 must not read South/P1, which says that another has a P1 too."""
    pool, pair = context.snapshot, context.snapshot.pairs[draft.pair]
    people = pool.everyone()
    own_ids = {it.id: it.own_id for it in people if it.own_id and it.hospital == pair.hospital}
    if not own_ids:
        return draft
    pattern = re.compile("|".join(map(re.escape, sorted(own_ids, key=len, reverse=True))))
    sentences = [pattern.sub(lambda found: own_ids[found[0]], it) for it in draft.sentences]
    facts = dict(draft.facts)
    if absent := facts.get("absent_donors"):
        facts["absent_donors"] = {own_ids.get(id, id): why for id, why in absent.items()}
    return Draft(pair.own_id or pair.id, sentences, facts)
