"""A hospital's part of the runs that have been offered to it."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import date
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

from registry.access.changes import own_changes
from registry.access.exchanges import (
    is_own,
    is_wholly_own,
    own_dangers,
    own_part,
    own_run,
    takes_part,
    with_partners,
)
from registry.access.rules import no_such_run
from registry.access.view import View
from registry.api.exchanging import as_of_today, run_id
from registry.api.finding import patient_named, view_of
from registry.api.hospital.base import AtAHospital, own_words
from registry.api.listing import exchange_rows
from registry.api.offering import Settled, as_ids
from registry.api.operations import Operations
from registry.matching.problem import Progress, silent
from registry.model import Exchange, ForbiddenError, NotFoundError, Run
from registry.model.ids import name_some, natural_order
from registry.model.people import OFFERED
from registry.model.run import PROPOSED
from registry.store import finding, pools, runs
from registry.store.database import Row, Transaction

if TYPE_CHECKING:
    from registry.reports.explain import Explanation


class OwnExchanges(AtAHospital):
    def runs(self, pool: str | None = None) -> list[Row]:
        rows = []
        listed = self._whole.runs(pool)
        for name in dict.fromkeys(row["pool"] for row in listed):
            own = {run.id: run for _, run in self._offered(name, dangers=False)}
            rows += [
                row
                | {"seed": None, "transplants": run.transplants, "exchanges": len(run.exchanges)}
                | {"offered": sum(it.status == OFFERED for it in run.exchanges)}
                for row in listed
                if (run := own.get(row["run"]))
            ]
        return rows

    def offers(self, pool: str) -> list[Row]:
        return [row for view, run in self._offered(pool) for row in _rows(view, run)]

    def show(self, run: Run | str) -> Run:
        return own_run(*self._seen(run))

    def exchanges(self, run: Run | str) -> list[Row]:
        view, whole = self._seen(run)
        return _rows(view, own_run(view, whole))

    def explain(self, run: Run | str, pair: str, progress: Progress = silent) -> "Explanation":
        _, whole = self._seen(run)
        view = self._read(whole.pool, lambda _, it: view_of(it, whole.pool, pair))
        id = patient_named(view, pair)
        try:
            return self._explainer(whole)(id)
        except NotFoundError:
            raise NotFoundError(f"{pair} was not at {self._hospital} in {whole.id}.") from None

    def report(
        self,
        run: Run | str,
        file: str | PathLike[str] | BinaryIO,
        hospital: str | None = None,
        format: str | None = None,
    ) -> None:
        from registry.reports.report import write_report

        self._require_itself(hospital)
        _, whole = self._seen(run)
        view = self._view_of_people(whole.pool)
        own, then = own_run(view, whole), self._whole.snapshot(whole).in_play(whole.options.exclude)
        were_own = (id for id, it in then.pairs.items() if it.hospital == self._hospital)
        waiting = {view.pair_names[id] for id in were_own if id in view.pair_names}
        # Those in an exchange that has not been offered look just like the unmatched.
        waiting -= {id for exchange in own.exchanges for id in exchange.patients}
        explain = self._explainer(whole)
        write_report(
            replace(own, unmatched=tuple(natural_order(waiting))),
            with_partners(view, own),
            Path(file) if isinstance(file, str | PathLike) else file,
            self._hospital,
            format=format,
            projected=True,
            explain=lambda name: explain(view.pair_ids[name]),
        )

    def reply(
        self,
        run: Run | str,
        exchange: int,
        hospital: str | None = None,
        accept: bool = False,
        decline: str | None = None,
        cause: str | None = None,
        reason: str | None = None,
    ) -> Settled:
        self._require_itself(hospital)

        def act(whole: Operations, view: View, offered: Exchange) -> Settled:
            donor = None if decline is None else _donor_in(view, offered, decline, "decline")
            with own_words(view):
                return whole.reply(run, exchange, self._hospital, accept, donor, cause, reason)

        return self._act_on(run, exchange, act)

    def outcome(
        self,
        run: Run | str,
        exchange: int,
        *,
        done: bool = False,
        gave: str | Iterable[str] | None = None,
        failed: str | Iterable[str] | None = None,
        cancelled: bool = False,
        on: date | str | None = None,
        temporary: bool = False,
        cause: str | None = None,
        reason: str | None = None,
        done_before: bool = False,
        bridge: str | None = None,
        dry_run: bool = False,
    ) -> Settled:
        givers, failures = as_ids(gave), as_ids(failed)

        def act(whole: Operations, view: View, offered: Exchange) -> Settled:
            _require_own_operations(view, offered, done or done_before, cancelled)
            made = [_donor_in(view, offered, it, "gave") for it in givers]
            lost = [_donor_in(view, offered, it, "failed") for it in failures]
            kept = None if bridge is None else _own_donor(view, bridge)
            with own_words(view):
                return whole.outcome(
                    run,
                    exchange,
                    done=done,
                    gave=made,
                    failed=lost,
                    cancelled=cancelled,
                    on=on,
                    temporary=temporary,
                    cause=cause,
                    reason=reason,
                    done_before=done_before,
                    bridge=kept,
                    dry_run=dry_run,
                )

        return self._act_on(run, exchange, act)

    def _act_on(
        self, run: Run | str, number: int, act: Callable[[Operations, View, Exchange], Settled]
    ) -> Settled:
        id = run_id(run)
        pool = self._whole._database.read(lambda it: runs.pool_of(it, id))

        def work(whole: Operations, transaction: Transaction) -> Settled:
            view, stored = self._read_run(transaction, id)
            own = {it.number: it for it in stored.exchanges if takes_part(view, it)}
            if number not in own:
                raise NotFoundError(
                    f"Run {id} has no exchange {number} for {self._hospital}. "
                    f"It has: {name_some(map(str, own))}."
                )
            view = self._view_of_exchanges(transaction, pool, [own[number]])
            settled = act(whole, view, own[number])
            told = replace(own[number], dangers=settled.dangers)
            return replace(
                settled,
                exchanges=tuple(own_part(view, stored, it) for it in settled.exchanges),
                changes=own_changes(view, settled.changes),
                fallbacks=(),
                dangers=own_dangers(view, stored, told),
            )

        return self._write(pool, work)

    def _seen(self, run: Run | str) -> tuple[View, Run]:
        """The whole run, if the hospital may know of it."""
        id = run_id(run)
        pool = self._whole._database.read(lambda it: runs.pool_of(it, id))
        return self._read(pool, lambda _, transaction: self._read_run(transaction, id))

    def _read_run(self, transaction: Transaction, id: str) -> tuple[View, Run]:
        view, run = self._with_view(transaction, id)
        if not any(takes_part(view, exchange) for exchange in run.exchanges):
            raise no_such_run(id)
        return view, run

    def _with_view(
        self, transaction: Transaction, id: str, dangers: bool = True
    ) -> tuple[View, Run]:
        run = runs.read_run(transaction, id)
        run = as_of_today(transaction, run) if dangers else run
        offered = (exchange for exchange in run.exchanges if exchange.status != PROPOSED)
        return self._view_of_exchanges(transaction, run.pool, offered), run

    def _offered(self, pool: str, dangers: bool = True) -> list[tuple[View, Run]]:
        """Its own part of each run that has one."""

        def read(transaction: Transaction) -> list[tuple[View, Run]]:
            found = (
                self._with_view(transaction, it, dangers)
                for it in finding.offered_runs(transaction, pool)
            )
            return [(view, own) for view, run in found if (own := own_run(view, run)).exchanges]

        return pools.read_consistent(self._whole._database, pool, read)

    def _explainer(self, run: Run) -> "Callable[[str], Explanation]":
        from registry.reports.explain import Explainer

        explainer = Explainer(run, self._whole.snapshot(run), hospital=self._hospital)
        return lambda id: explainer.explain(id, private=True)


def _rows(view: View, own: Run) -> list[Row]:
    """A crossmatch tells of its patient's antibodies, so it is for their hospital alone."""
    links = (
        link._replace(donor_id=view.donor_name(donor), patient_id=view.pair_names[patient])
        for (donor, patient), link in view.whole.links.items()
        if link.reason and patient in view.pair_names
    )
    return exchange_rows(own, with_partners(view, own), links, view.hospital)


def _donor_in(view: View, exchange: Exchange, typed: str, keyword: str) -> str:
    """The donor of a transplant that the hospital gives or receives."""
    donors = [it.donor for it in exchange.transplants if is_own(view, it)]
    donors += [exchange.closing_donor] if exchange.closing_donor in view.donor_names else []
    known = {view.donor_name(id): id for id in donors}
    if (found := known.get(typed) or known.get(typed.removeprefix("donor:"))) is None:
        raise NotFoundError(
            f"Exchange {exchange.number} has no transplant from {typed!r} to or from "
            f"{view.hospital}. Use one of: {name_some(known)}.",
            option=keyword,
        )
    return found


def _own_donor(view: View, typed: str) -> str:
    if (
        found := view.donor_ids.get(typed) or view.donor_ids.get(typed.removeprefix("donor:"))
    ) is None:
        raise NotFoundError(
            f"{view.hospital} has no donor {typed!r} in this exchange.", option="bridge"
        )
    return found


def _require_own_operations(
    view: View, exchange: Exchange, all_made: bool, cancelled: bool
) -> None:
    if (all_made or cancelled) and not is_wholly_own(view, exchange):
        raise ForbiddenError(
            f"Exchange {exchange.number} has other hospitals in it, so only the programme can "
            "speak for the whole of it. Record each of your own transplants by its donor.",
            option="cancelled" if cancelled else "done",
        )
