"""What a sheet's name, a title, a heading or a strikethrough says of the rows that it is over."""

import re
from bisect import bisect_right
from collections.abc import Callable
from pathlib import PurePath

from registry.intake import words
from registry.intake.cells.text import read_status, word_in
from registry.intake.columns import LINKS, PAIRS
from registry.intake.faults import quoted, reads
from registry.intake.questions import SET_ASIDE, Answer
from registry.intake.sheets.sheet import Sheet, texts_of
from registry.intake.tables.context import Context
from registry.intake.tables.frame import IDS, IDS_ONLY, Frame, Remark
from registry.intake.tables.headers import IGNORE, ROLES, without_details
from registry.intake.tables.mappings import BLOCKED, COMPATIBLE, NAMED, READ, SHAPES
from registry.intake.words import CROSSMATCH, ENDING, EXCLUDING, INCLUDING, PAUSING, Sense
from registry.model.errors import Place
from registry.model.people import ACTIVE, PAUSED, WITHDRAWN

CROSSED_OUT = "crossed out"
OWN_PAIRS = "pairs"

_EFFECTS = {
    PAUSED: "the people there are left out, as paused",
    WITHDRAWN: "the people there are left out, as withdrawn",
    **{f"donor {it}": f"the donor there is left out, as {it}" for it in (PAUSED, WITHDRAWN)},
    BLOCKED: "each transplant there is blocked",
    OWN_PAIRS: "each row gives a donor's own patient",
    READ: "its rows are read like any others, and rule out nobody",
    IGNORE: "it is set aside, and what it says is lost",
}
_OF_ANY_TABLE = {*ROLES, "pair", "pairs", "on", "links", "positive", "results", "already"}
_EXAMPLE = re.compile(
    r"(?i)e\.g\.? .{1,12}|\W*(example|beispiel|exemple|ejemplo|esempio|voorbeeld|dummy)( row.*|\W*)"
)
_SET_APART = re.compile(r"old|former|history|done|completed?|matched|pending|past|gone|out|never")


def as_standing(selector: str, target: str, lenient: bool = False) -> Answer:
    label = {IGNORE: "Set it aside", READ: "Read it as it stands"}.get(
        target, f"Read it as {target}"
    )
    return Answer(label, _EFFECTS[target], {selector: target}, lenient=lenient)


def find_main_files(frames: list[Frame], context: Context) -> None:
    """A name such as closed.csv sets a file's people apart only from others: those of another
    file, or those of the stored pool if it adds to them. An export's other files go with it."""
    listing = [it for it in frames if it.kind == PAIRS]
    listing = listing or [it for it in frames if it.kind == IDS_ONLY and not context.stored][:1]
    if len({frame.sheet.file for frame in listing}) != 1:
        return
    sheet, known = listing[0].sheet, {"", *context.patients(), *context.donors()}
    ids = (
        str(row[index]).strip()
        for frame in listing
        for index, meaning in frame.meanings.items()
        if meaning.column in IDS
        for row in frame.rows
    )
    if len(known) > 1 and sense_of_name(sheet, context)[1].against and not known.issuperset(ids):
        return
    family = sheet.file.removesuffix(PurePath(sheet.file).suffix) + "."
    context.main_files |= {it.sheet.file for it in frames if f"{it.sheet.file}.".startswith(family)}
    name = words.spaced(PurePath(sheet.file).stem)
    is_status = name != "out" and (word_in(name, PAUSED) or word_in(name, WITHDRAWN))
    if is_status and not context.mappings.about_sheet(sheet):
        context.findings.warn("The file's name leaves nobody out.", Place(sheet.file))


def sense_of_name(sheet: Sheet, context: Context) -> tuple[str, Sense]:
    """A file's name counts only if it says nothing else, since it may be about anything."""
    stem = PurePath(sheet.file).stem * (sheet.is_alone and sheet.file not in context.main_files)
    for name in filter(None, [sheet.name, stem]):
        if _SET_APART.fullmatch(_gist(name)):
            return name, Sense(PAUSING, True)
        rest = _gist(name, PAUSING, ENDING, EXCLUDING, INCLUDING, CROSSMATCH, "negation")
        if words.sense_of(name).topic and (name == sheet.name or not rest):
            return name, words.sense_of(name)
    return sheet.title, Sense()


def _gist(name: str, *topics: str) -> str:
    rest = without_details(" ".join(words.without(name, "filler", *topics))).split()
    return " ".join(word for word in rest if word not in _OF_ANY_TABLE)


def heading_sense(frame: Frame, remark: Remark) -> Sense:
    """Nothing, for a remark with no rows under it."""
    has_rows = bool(frame.numbers) and remark.row < frame.numbers[-1]
    if has_rows and remark.row > frame.header_row and _SET_APART.fullmatch(_gist(remark.text)):
        return Sense(PAUSING, True)
    return words.sense_of(remark.text) if has_rows else Sense()


def is_doubtful(frame: Frame, context: Context) -> bool:
    """Whether to read it only after the plain tables, which tell who is whose donor."""
    senses = [heading_sense(frame, it) for it in frame.remarks]
    senses.append(sense_of_name(frame.sheet, context)[1])
    return frame.sheet.hidden or any(sense.against for sense in senses)


def settle_kind(frame: Frame, context: Context) -> None:
    """A table of both ids lists people or transplants, by what it has been mapped to."""
    said = {context.mappings.about_sheet(frame.sheet)}
    titles = (it for it in frame.remarks if it.row < frame.header_row)
    said |= {context.mappings.about_row(frame.sheet, *title) for title in titles}
    if frame.names >= IDS and said & {BLOCKED, COMPATIBLE}:
        frame.kind = LINKS
    elif frame.kind in (LINKS, IDS_ONLY) and said & {PAUSED, WITHDRAWN, OWN_PAIRS}:
        frame.kind = PAIRS


def apply_standings(frame: Frame, kind: str, context: Context) -> bool:
    """Fill `frame.row_standings`, and take out the rows that are set aside. False, with a
    question, if something is said of the rows that nobody has explained."""
    sheet, mappings = frame.sheet, context.mappings
    asked = len(context.findings.faults)
    whole = mappings.about_sheet(sheet)
    selector = mappings.sheet_selector
    name, sense = sense_of_name(sheet, context)
    if whole is None and sheet.hidden:
        text = "The sheet is hidden, yet holds a table, which may be out of date."
        choices = standings_for(frame, kind, Sense(EXCLUDING, True), selector(sheet), context)
        context.ask(sheet.place(), text, choices)
    elif whole is None and _needs_answer(frame, kind, name, sense, context):
        text = (
            f"By its name, {quoted(name)} lists people or transplants that are not to be matched."
        )
        context.ask(
            sheet.place(), text, standings_for(frame, kind, sense, selector(sheet), context)
        )
    _check_sense(frame, kind, whole, sense, sheet.place(), selector, context)
    starts, standings = [0], [whole]
    for remark in frame.remarks:
        said, sense = mappings.about_row(sheet, *remark), heading_sense(frame, remark)
        place, by = sheet.place(remark.row), mappings.row_selector(sheet, *remark)
        if said == IGNORE or said in NAMED:  # the remark, and not the rows under it
            continue
        settled = standings[0] not in (None, READ, OWN_PAIRS, *SHAPES)
        if said is None and not settled and _needs_answer(frame, kind, remark.text, sense, context):
            loaded = "loaded as active" if kind == PAIRS else "no bar to a transplant"
            text = f"The rows under {quoted(remark.text)} would be {loaded}."
            context.ask(place, text, standings_for(frame, kind, sense, by, context)[:-1])
        _check_sense(frame, kind, said, sense, place, lambda _, by=by: by, context)  # type: ignore[misc]
        if remark.row < frame.header_row:
            standings[0] = standings[0] if settled else said or standings[0]
        elif said or sense.against is False:  # a stray remark does not end a section
            starts.append(remark.row)
            standings.append(standings[0] if settled and said in (None, READ) else said)
    if any(standings):
        for number in frame.numbers:
            if said := standings[bisect_right(starts, number) - 1]:
                frame.row_standings.setdefault(number, said)
    if frame.crossed_out:
        _apply_strikes(frame, kind, context)
    if kind == PAIRS and context.findings.asks:
        _ask_about_marked_ids(frame, context)
        _ask_about_example(frame, context)
    return len(context.findings.faults) == asked


def _needs_answer(frame: Frame, kind: str, text: str, sense: Sense, context: Context) -> bool:
    if not frame.rows or not sense.against:
        return False
    if kind == LINKS:
        return not (frame.names & {"blocked", "cleared"} or _is_full(frame, {"compatible"}, text))
    if kind != PAIRS:
        return sense.topic in (PAUSING, ENDING)
    if frame.names & {"blocked_donors", "blocked_patients"} and sense.topic not in (
        PAUSING,
        ENDING,
    ):
        return False
    # Pairs are here because they are incompatible, and antigens because they are unacceptable.
    usual = sense.topic == CROSSMATCH or re.search("(?i)ompatib|uyumsuz|unaccep|antig|antib", text)
    if usual and sense.topic not in (PAUSING, ENDING) and _lists_own_pairs(frame, context, True):
        return False
    return not _is_full(frame, {"status", "donor_status"}, text)


def _is_full(frame: Frame, names: set[str], title: str) -> bool:
    """Whether every row speaks for itself, in one of these columns. Under a short title that
    says no, rows that all say yes have been moved there and not changed."""
    columns = [index for index, it in frame.meanings.items() if it.column in names]
    cells = [{str(row[index]).strip() for row in frame.rows} for index in columns]
    if len(title.split()) < 4 and all(reads(read_status, it) == ACTIVE for c in cells for it in c):
        return False
    return any("" not in each for each in cells)


def _lists_own_pairs(frame: Frame, context: Context, if_unknown: bool) -> bool:
    at = {it.column: index for index, it in sorted(frame.meanings.items(), key=lambda m: m[1].rank)}
    if not at.keys() >= IDS:
        return True
    donors = context.donors()
    rows = [(str(r[at["donor_id"]]).strip(), str(r[at["patient_id"]]).strip()) for r in frame.rows]
    known = [(donors[donor] or "") == patient for donor, patient in rows if donor in donors]
    return all(known) if known else if_unknown


def standings_for(
    frame: Frame, kind: str, sense: Sense, selector: str, context: Context
) -> list[Answer]:
    """The last is to set it aside."""
    if kind not in (PAIRS, LINKS):
        targets = []
    elif not _lists_own_pairs(frame, context, kind == PAIRS or sense.topic in (PAUSING, ENDING)):
        targets = [BLOCKED]
    else:
        targets = [WITHDRAWN, PAUSED] if sense.topic == ENDING else [PAUSED, WITHDRAWN]
    return [
        *(as_standing(selector, target) for target in targets),
        *(as_standing(selector, target, lenient=True) for target in (READ, IGNORE)),
    ]


def _check_sense(
    frame: Frame,
    kind: str,
    said: str | None,
    sense: Sense,
    place: Place,
    selector: Callable[[Sheet], str],
    context: Context,
) -> None:
    """A mapping that would do nothing, or the opposite of what the words say, is refused."""
    possible = {PAIRS: (PAUSED, WITHDRAWN, OWN_PAIRS), LINKS: (BLOCKED, COMPATIBLE)}.get(kind, ())
    if said in (None, READ, *SHAPES):
        return
    idle = said == BLOCKED and frame.rows and _lists_own_pairs(frame, context, False)
    if said == COMPATIBLE and sense.against:
        text = "To read these transplants as compatible would reverse what is said of them."
    elif said not in possible or (idle and sense.topic in (PAUSING, ENDING)):
        text = f"These rows cannot be read as {said}."
    else:
        return
    context.ask(place, text, standings_for(frame, kind, sense, selector(frame.sheet), context))


def _ask_about_marked_ids(frame: Frame, context: Context) -> None:
    """`R2 (on hold)`, or `R2*` over a footnote that leaves someone out."""
    has_footnote = any(words.sense_of(it.text).against for it in frame.remarks)
    for index, meaning in frame.meanings.items():
        cells = {row[index] for row in frame.rows} if meaning.column in (*IDS, "hospital") else ()
        texts = {cell for cell in cells if isinstance(cell, str)}
        marked = _marked([it for it in texts if not it.isalnum()], texts, has_footnote)
        if meaning.column == "hospital" and frame.labels[index].header != "hospital":
            marked |= {it for it in texts if word_in(it, PAUSED) or word_in(it, WITHDRAWN)}
        for number, row in zip(frame.numbers, frame.rows, strict=True) if marked else ():
            if row[index] in marked and number not in frame.row_standings:
                place, text = frame.sheet.place(number, frame.shown(index)), str(row[index])
                readings = row_readings(frame, number, meaning.column == "donor_id", context)
                context.ask(place, "The cell has a mark that may leave them out.", readings, [text])


def _marked(odd: list[str], cells: set[str], has_footnote: bool) -> set[str]:
    """`#R2`, `(R2)` and `R2†` are marked if others, such as `R1`, are not."""
    found = set()
    stems = {it.rstrip("0123456789") for it in cells if it.isalnum()} if odd else set()
    for cell in odd:
        plain = re.fullmatch(r"(?:# ?|// ?|\()?([^\W\d_]+)[0-9]+[)†]?", cell)
        if (
            (has_footnote and re.search("[*†‡]", cell))
            or (plain and plain[1] in stems)
            or (re.search(r"[ (_-]\W*[^\W\d]{3}", cell) and words.states_status(cell))
        ):
            found.add(cell)
    return found


def _ask_about_example(frame: Frame, context: Context) -> None:
    """A form's first row shows how to fill it in, and its donor does not exist."""
    texts = [text for row in frame.rows[:1] for text in texts_of(row)]
    if any(map(_EXAMPLE.fullmatch, texts)) and frame.numbers[0] not in frame.row_standings:
        selector = context.mappings.row_selector(frame.sheet, frame.numbers[0])
        readings = [as_standing(selector, IGNORE), as_standing(selector, READ, lenient=True)]
        samples = filter(_EXAMPLE.fullmatch, texts)
        context.ask(
            frame.sheet.place(frame.numbers[0]), "The row may be an example.", readings, samples
        )


def row_readings(frame: Frame, number: int, of_donor: bool, context: Context) -> list[Answer]:
    selector = context.mappings.row_selector(frame.sheet, number)
    targets = ["donor " * of_donor + status for status in (PAUSED, WITHDRAWN)]
    return [*(as_standing(selector, it) for it in targets), as_standing(selector, READ, True)]


def _apply_strikes(frame: Frame, kind: str, context: Context) -> None:
    sheet, rows = frame.sheet, sorted(frame.crossed_out.keys() - frame.row_standings.keys())
    said = context.mappings.about_row(sheet, 0, CROSSED_OUT)
    selector = f"{sheet.title}!" * (len(context.mappings.sheets) > 1) + CROSSED_OUT
    possible = (WITHDRAWN, PAUSED) if kind == PAIRS else ()
    if said == IGNORE:
        for row in rows:
            context.findings.pass_over(sheet.place(row), SET_ASIDE)
        frame.keep_rows([i for i, number in enumerate(frame.numbers) if number not in rows])
    elif said in (*possible, READ):
        for row in rows:
            frame.row_standings[row] = "donor_" * (frame.crossed_out[row] == "donor") + str(said)
    elif rows:
        others = f" So is row {', '.join(map(str, rows[1:20]))}." * (len(rows) > 1)
        context.ask(
            sheet.place(rows[0]),
            f"An id or a name is crossed out, so the row may no longer hold.{others}",
            [
                *(as_standing(selector, target) for target in possible),
                as_standing(selector, READ, lenient=True),
                as_standing(selector, IGNORE, lenient=True),
            ],
        )
