"""Following a refusal's advice to the letter, down every path."""

from registry.model.errors import DataError
from registry.workflow.loading import QuestionError, ReadOptions, prepare, read_files, with_answers


def outcomes(files, keywords=None, lenient=False, depth=8):
    """Each Reading that some choice of the offered readings leads to."""
    files, keywords = prepare(files), keywords or {}
    try:
        yield read_files(files, options=ReadOptions(**keywords))
    except QuestionError as error:
        for answer in error.questions[0].readings if depth else ():
            chosen = with_answers(keywords, [answer])
            if (lenient or not answer.lenient) and chosen != keywords:
                yield from outcomes(files, chosen, lenient, depth - 1)
    except DataError:
        return


def possible(reading):
    """The transplants that a run could use, as D1>P2."""
    pool, edges = reading.pool.in_play(), reading.edges
    ends = edges.where(~edges.review).ends()
    return {f"{d}>{p}" for d, p in ends if d in pool.donors and p in pool.pairs}
