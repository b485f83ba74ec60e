"""One HLA antigen or allele, and how it is spelt."""

import re
from functools import cache, lru_cache
from typing import NamedTuple

from registry.model.hla_facts import Allele, antigens, associated, facts, family_name

MOTIF = "Bw"
UNREAD = "?"  # the gene of a stored token that can no longer be read
NO_ANTIBODIES = ("none", "neg", "negative")

ASSOCIATED = "associated"  # an antigen of 2026 that was never an allele's name, as DR5202
EITHER = "either"  # an antigen of 2026 or an old allele name, as B4402
ABSENT = "absent"  # a gene or motif that the donor was typed for and lacks
AWAITED = "awaited"  # a result that is not in, at one locus (DQ?) or at any (HLA?)

ANTIGEN_OF_GENE = {"DRB5": "DR51", "DRB3": "DR52", "DRB4": "DR53"}
_GENE_OF_ANTIGEN = {int(name[2:]): gene for gene, name in ANTIGEN_OF_GENE.items()}
_GENES = {"DR": "DRB1", "DQ": "DQB1", "DQB": "DQB1", "DP": "DPB1", "DPB": "DPB1"}
_GENES |= {"DQA": "DQA1", "DPA": "DPA1"}
_SEROLOGY = {"A": "A", "B": "B", "C": "Cw", "DRB1": "DR", "DQB1": "DQ", MOTIF: MOTIF}
PREFIXES = _SEROLOGY | dict.fromkeys(ANTIGEN_OF_GENE, "DR")
PREFIXES |= {"DQA1": "DQA", "DPA1": "DPA", "DPB1": "DPB"}

_TOKEN = re.compile(
    r"""(?: (?P<gene> DRB[1345] | D[QP][AB]1 ) \*
          | (?P<chain> D[QP][AB] )  # DQA1 and DPB11 could be read two ways; DPB13 is an antigen
            (?: [*-] | (?!1) | (?<=DPB) (?=1[03578]$) )
          | (?P<locus> [ABC] | D[RQP] ) (?P<w> W )? [*-]? )
        (?P<first> [0-9]{1,4} )
        (?: :XX | : (?P<second> [0-9]{2} | [1-9][0-9]{2,3} ) (?P<rest> (?: :[0-9]{2,3} ){0,2} ) )?
        (?P<suffix> [NLSCAQGP] )?""",
    re.VERBOSE,
)
_AWAITED = re.compile(r"(HLA|[ABC]|DRB[1345]|D[RQP]|D[QP][AB]1)\?")
_ABSENT = re.compile(r"(DRB[345]|DRW?5[123]|BW[46])[-*](?:NEG|NEGATIVE|ABSENT|NNNN)")


class Hla(NamedTuple):
    """An antigen or allele family (one field), or an allele (two). DR52 is DRB3 with no field."""

    gene: str
    fields: tuple[int, ...]
    null: bool = False
    grouped: bool = False  # a G or P group
    form: str = ""  # ASSOCIATED, EITHER, ABSENT or AWAITED; or the text of an UNREAD token
    lacks: str = ""  # a motif that the rest of the typing marks absent

    @property
    def allele(self) -> Allele | None:
        """The protein that it names, if it can name one."""
        named = len(self.fields) == 2 and self.form != ASSOCIATED
        return (self.gene, self.fields) if named else None

    def as_allele(self) -> str:
        digits = ":".join(f"{field:02}" for field in self.fields)
        return f"{self.gene}*{digits}{'N' * self.null}{'P' * self.grouped}"

    def __str__(self) -> str:
        if self.form == AWAITED:
            return f"{'HLA' if self.gene == UNREAD else self.gene}?"
        if self.gene == UNREAD:
            return self.form
        if self.form in (ASSOCIATED, EITHER):
            return f"{PREFIXES[self.gene]}{self.fields[0]:02}{self.fields[1]:02}"
        if not self.fields:
            return ANTIGEN_OF_GENE[self.gene] + "-neg" * (self.form == ABSENT)
        if len(self.fields) == 1 and self.gene in _SEROLOGY:
            return f"{_SEROLOGY[self.gene]}{self.fields[0]}" + "-neg" * (self.form == ABSENT)
        return self.as_allele()


class Heterodimer(NamedTuple):
    """An antibody to one DQ or DP molecule, named by both of its chains."""

    alpha: Hla
    beta: Hla

    @property
    def gene(self) -> str:
        return self.beta.gene

    def __str__(self) -> str:
        return f"{self.alpha.as_allele()}/{self.beta.as_allele()}"


Antibody = Hla | Heterodimer


def chains(antibody: Antibody) -> tuple[Hla, ...]:
    return tuple(antibody) if isinstance(antibody, Heterodimer) else (antibody,)


@lru_cache(maxsize=1 << 15)
def parse_token(word: str) -> Hla:
    """Read one antigen or allele."""
    upper = word.upper() if word.isascii() else ""
    if upper in ANTIGEN_OF_GENE:
        return Hla(upper, ())
    if absent := _ABSENT.fullmatch(upper):
        return parse_token(absent[1])._replace(form=ABSENT)
    if awaited := _AWAITED.fullmatch(upper):
        gene = UNREAD if awaited[1] == "HLA" else _GENES.get(awaited[1], awaited[1])
        return Hla(gene, (), form=AWAITED)
    match = _TOKEN.fullmatch(upper)
    if match is None:
        raise ValueError(f"{quoted(word)} is not an HLA antigen or allele. {_advice(word)}")
    named = match["gene"] or match["chain"] or match["locus"]
    gene, suffix = _GENES.get(named, named), match["suffix"] or ""
    fields = _fields(gene, match["first"], match["second"])
    if not fields or (suffix and len(fields) == 1):
        raise ValueError(
            f"{quoted(word)} cannot be read one way only. Write the allele as in A*02:01."
        )
    if gene == "B" and match["w"] and fields in ((4,), (6,)):
        return Hla(MOTIF, fields)
    if not (suffix or match["second"] or match["gene"]) and (
        antigen := _antigen(gene, fields, starred="*" in upper)
    ):
        return antigen
    if not _exists(gene, fields):
        kind = "antigen" if len(fields) == 1 else "allele"
        raise ValueError(
            f"{quoted(word)} is no known HLA {kind}. Check it against the laboratory's report."
        )
    token = Hla(gene, fields, null=suffix == "N", grouped=suffix in ("G", "P"))
    return _under_its_new_name(token, "" if token.grouped else match["rest"] or "")


def _fields(gene: str, first: str, second: str | None) -> tuple[int, ...]:
    """The first two fields, or none where digits without a colon are ambiguous."""
    if second:
        return int(first), int(second)
    if len(first) <= 2:
        return (int(first),)
    if gene == "DPB1":  # its first field runs past 1000, yet DP401 often means DPB1*04:01
        if len(first) == 3:
            return () if first[0] == "0" or first[1:] in ("01", "02") else (int(first),)
        return divmod(int(first), 100) if first[0] == "0" else ()
    if len(first) == 4 or int(first) in facts()["short"].get(gene, ()):
        return divmod(int(first), 100)
    return (int(first),) if first[0] != "0" else ()


def _antigen(gene: str, fields: tuple[int, ...], starred: bool) -> Hla | None:
    """DR51 to DR53, or an associated antigen, if that is what these digits are."""
    if gene == "DRB1" and fields[0] in _GENE_OF_ANTIGEN:
        gene = _GENE_OF_ANTIGEN[fields[0]]
        if len(fields) == 1:
            return Hla(gene, ())
    if len(fields) == 1 or starred:
        return None
    token = Hla(gene, fields, form=EITHER if gene in _SEROLOGY else ASSOCIATED)
    return token if str(token) in associated() else None


def _exists(gene: str, fields: tuple[int, ...]) -> bool:
    if 0 in fields:
        return False
    if Hla(gene, fields).as_allele() in _renamed():
        return True
    if gene in facts()["by_allele"]:
        known = fields[0] <= facts()["by_allele"][gene]
    else:
        known = fields[0] in (antigens(gene) if len(fields) == 1 else facts()["families"][gene])
    if not known or len(fields) == 1:
        return bool(known)
    if gene == "DPB1":  # a new protein takes a new first field
        return fields[1] <= (2 if fields[0] in (2, 4) else 1)
    # Half as many again leaves room for years of new names, and none for most MFIs.
    return bool(fields[1] <= max(99, 1.5 * facts()["highest"][family_name(gene, fields[0])]))


def _under_its_new_name(token: Hla, rest: str) -> Hla:
    """`rest` is the third and fourth fields, since some proteins lost only one of their alleles."""
    parts = (Hla(token.gene, token.fields).as_allele() + rest).split(":")
    for length in (4, 3, 2):
        if new := _renamed().get(":".join(parts[:length]) + "N" * token.null):
            return parse_token(new)._replace(grouped=token.grouped)
    return token


@cache
def _renamed() -> dict[str, str]:
    return dict(change.split(">") for change in facts()["renamed"]["alleles"].split())


def _advice(word: str) -> str:
    if word.lower() in NO_ANTIBODIES:
        return "It can only stand alone, in a list of antibodies."
    if word[0].isdigit():
        return "Give every number its locus (A2 A24, not A2 24), and write an MFI as A2 (8500)."
    return "Write it as in A2, Cw7, DR15, Bw4 or DQB1*03:01, and keep remarks out of the cell."


def quoted(text: str) -> str:
    return repr(text if len(text) <= 60 else text[:57] + "...")
