"""Asking a load's questions at the terminal."""

import sys
from collections.abc import Callable, Sequence
from typing import Any

import click

from registry.cli.output import say
from registry.intake.questions import OPEN, Answer, Question, QuestionError, with_answers

Keywords = dict[str, Any]


def is_terminal() -> bool:
    return all(stream and stream.isatty() for stream in (sys.stdin, sys.stderr))


def answered(keywords: Keywords, attempt: Callable[[Keywords], Sequence[Question]]) -> Keywords:
    """The keywords with the user's answers. `attempt` reads with them, and gives the questions
    that are left open. They are put one at a time, since one answer may settle several."""
    asked: list[Question] = []
    while True:
        try:
            pending = [it for it in attempt(keywords) if it not in asked]
        except QuestionError as error:
            pending = [it for it in error.questions if it not in asked]
            if not pending:
                raise
        for question in pending:
            asked.append(question)
            if answer := _ask(question, may_stay_open=not keywords.get("strict")):
                keywords = dict(with_answers(keywords, [answer]))
                break
            if question.kind != OPEN or keywords.get("strict"):
                return keywords  # the load is refused, with every fault
        else:
            return keywords


def _ask(question: Question, may_stay_open: bool) -> Answer | None:
    say(f"\n{question.place}: {question.text}")
    if question.samples:
        say(f"It holds {', '.join(map(repr, question.samples))}.")
    for number, answer in enumerate(question.readings, 1):
        caution = ", only if you are sure" * answer.lenient
        say(f"  {number}. {answer.label}{caution}: {answer.effect}.")
    is_open = question.kind == OPEN and may_stay_open
    say("  0. Leave the question open." if is_open else "  0. Stop, and load nothing.")
    choices = click.IntRange(0, len(question.readings))
    choice: int = click.prompt("Your choice", type=choices, default=0, err=True)
    return question.readings[choice - 1] if choice else None
