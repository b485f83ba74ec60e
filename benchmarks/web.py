"""The web application on loopback: python -m benchmarks.web [pages] [crowd]"""

import html
import random
import re
import subprocess
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from statistics import median, quantiles

import httpx
import psutil

from benchmarks.harness import GRAFT, print_table, seconds, verdict
from benchmarks.store import compared, scratch_registry
from registry import Registry
from registry.web.settings import configure
from registry.web.site import Site
from registry.workflow.loading import Upload

Row = Sequence[object]
HOSPITALS = ("North", "South", "East", "West")
PARTS = ("pages", "crowd")
USERS = 20
SECONDS_OF_CROWD = 300
SECONDS_OF_THOUGHT = (0.5, 2.5)
CONTESTED = 3  # pairs at each hospital that all of its users edit
_LOCI = (
    "A1 A2 A3 A11 A24 A26 A29 A68",
    "B7 B8 B18 B27 B35 B44 B51 B57 B62",
    "DR1 DR4 DR7 DR11 DR13 DR15 DR17",
)
_ANTIGENS = " ".join(_LOCI).split()


def kidney_sheet(pairs: int) -> bytes:
    """Incompatible pairs with HLA, dealt in turn to the hospitals."""
    rng = random.Random(pairs)
    rows = [
        "patient_id,donor_id,hospital,patient_blood,donor_blood,donor_hla,unacceptable_antigens,"
        "cpra,patient_age,donor_age,registered"
    ]
    while (number := len(rows)) <= pairs:
        patient, donor = rng.choices(("O", "A", "B", "AB"), (48, 34, 14, 4), k=2)
        typing = [it for locus in _LOCI for it in rng.sample(locus.split(), 2)]
        antibodies = rng.sample(_ANTIGENS, rng.choice((0, 0, 2, 4, 7, 11)))
        if (donor == "O" or donor in patient) and not {*typing} & {*antibodies}:
            continue
        cells = (
            *(f"P{number}", f"D{number}", HOSPITALS[number % 4], patient, donor, " ".join(typing)),
            *(" ".join(antibodies) or "none", round(100 - 100 * 0.75 ** len(antibodies))),
            *(rng.randint(18, 75), rng.randint(21, 68)),
            f"{rng.randint(2021, 2026)}-{rng.randint(1, 9):02}-15",
        )
        rows.append(",".join(map(str, cells)))
    return "\n".join(rows).encode()


@contextmanager
def served() -> Iterator[tuple[psutil.Process, str]]:
    command = [GRAFT, "serve", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield psutil.Process(process.pid), process.stdout.readline().split()[-1]
        finally:
            process.terminate()


class User:
    """Signs in by invitation, and uses the pages as a browser would."""

    def __init__(self, address: str, name: str, hospital: str | None = None) -> None:
        from registry.web import accounts

        role = "hospital" if hospital else "programme"
        link = accounts.invite(accounts.add(name, role, hospital, by="benchmark"), address)
        self.hospital, self.rng = hospital, random.Random(name)
        self.client = httpx.Client(base_url=address, follow_redirects=True, timeout=120)
        password = dict.fromkeys(("password", "again"), "a benchmark's long password")
        self.client.post(link, data=self.form(link) | password).raise_for_status()

    def get(self, url: str) -> str:
        return self.client.get(url).raise_for_status().text

    def form(self, url: str) -> dict[str, str]:
        page = self.get(url)
        inputs = re.findall(r'<input[^>]* name="(\w+)" value="([^"]*)"', page)
        chosen = r'<select name="(\w+)"(?:(?!</select>).)*?value="([^"]*)" selected'
        return {k: html.unescape(v) for k, v in inputs + re.findall(chosen, page, re.DOTALL)}

    def save(self, url: str, values: dict[str, str]) -> bool:
        """False if the form was stale."""
        reply = self.client.post(url, data=values)
        if reply.status_code != 409 and "Saved." not in reply.raise_for_status().text:
            raise httpx.HTTPError(f"{url} was not saved")
        return reply.status_code != 409

    def other_antibodies(self, form: dict[str, str]) -> dict[str, str]:
        """An edit that changes which donors fit."""
        return form | {"unacceptable_antigens": " ".join(self.rng.sample(_ANTIGENS, 4))}

    def start_match(self, **options: str) -> str:
        url = "/pools/large/new-match"
        form = self.form(url) | {"mechanism": "optimal", **options}
        return self.client.post(url, data=form, follow_redirects=False).headers["Location"]


def scaling(programme: User, north: User) -> Iterator[Row]:
    for who, user in ("programme", programme), ("hospital", north):
        for name, page in ("list", "people"), ("person's page", "person?id=P100"):
            works = [
                lambda url=f"/pools/{pool}/{page}", user=user: user.get(url)
                for pool in ("large", "small")
            ]
            times = [[seconds(work, 1) for work in works] for _ in range(60)]
            large, small = (1000 * median(it) for it in zip(*times, strict=True))
            yield compared(f"{who}'s {name}, 2,000 pairs, ms", large, "200 pairs", small, 2)


def saving(user: User, load: float) -> Row:
    times = []
    for number in range(100, 180, 4):
        url = f"/pools/large/person?id=P{number}"
        form = user.other_antibodies(user.form(url))
        times.append(seconds(lambda url=url, form=form: user.save(url, form), 1))
    return compared("saving new antibodies, s", median(times), "loading the pool", load, 0.1)


def stopping(user: User, server: psutil.Process) -> Row:
    times = []
    for wait in 2, 10, 20:
        job = user.start_match(max_cycle="3", max_chain="10", alternatives="100")
        time.sleep(wait)
        [worker], form = server.children(), user.form(job)
        start = time.perf_counter()
        user.client.post(job, data=form | {"do": "stop"}).raise_for_status()
        worker.wait()
        times.append(time.perf_counter() - start)
    worst = max(times)
    return "stopping a match, worst of three, s", worst, "", "", "", "within 5", verdict(worst <= 5)


class Crowd:
    """Each edit of a contested pair adds one to a count, so one that is lost shows in the sum."""

    def __init__(self, duration: float) -> None:
        self.end = time.monotonic() + duration
        self.lock = threading.Lock()
        self.counts: Counter[str] = Counter()
        self.added: Counter[str] = Counter()
        self.times: list[float] = []

    def busy(self) -> bool:
        return time.monotonic() < self.end

    def count(self, what: str, counter: Counter[str] | None = None) -> None:
        with self.lock:
            (self.counts if counter is None else counter)[what] += 1

    def timed(self, work: Callable[..., object], *arguments: object) -> object:
        start = time.perf_counter()
        result = work(*arguments)
        self.times.append(time.perf_counter() - start)
        return result

    def visit(self, user: User) -> None:
        while self.busy():
            time.sleep(user.rng.uniform(*SECONDS_OF_THOUGHT))
            try:
                self.step(user)
            except httpx.HTTPError as error:
                print(error, file=sys.stderr)
                self.count("errors")

    def step(self, user: User) -> None:
        rng, offset = user.rng, HOSPITALS.index(user.hospital) + 4
        anyone, contested = (f"P{4 * rng.randrange(it) + offset}" for it in (499, CONTESTED))
        if (draw := rng.random()) < 0.85:
            pages = [f"people?page={rng.randint(1, 10)}", f"people?search={anyone[:3]}"]
            pages += [f"person?id={anyone}", f"history?id={anyone}"]
            pages = [*pages * 3, f"possible-donors?id={anyone}", "overview", "offers"]
            self.timed(user.get, f"/pools/large/{rng.choice(pages)}")
            return
        counts = draw < 0.95
        url = f"/pools/large/person?id={contested if counts else anyone}"
        form = self.timed(user.form, url)
        time.sleep(rng.uniform(*SECONDS_OF_THOUGHT))
        more = {"previous_runs": str(int(form.get("previous_runs", 0)) + 1)}
        saved = self.timed(user.save, url, form | more if counts else user.other_antibodies(form))
        self.count("saved" if saved else "stale")
        if saved and counts:
            self.count(contested, self.added)

    def keep_matching(self, user: User) -> None:
        while self.busy():
            job = user.start_match(time_limit="60")
            while "<progress" in (page := user.get(job)):
                if not self.busy():
                    return
                time.sleep(1)
            self.count("matches" if "Exchange 1" in page else "errors")


def crowd(
    registry: Registry, server: psutil.Process, programme: User, users: list[User], duration: float
) -> Iterator[Row]:
    people, memory = Crowd(duration), []
    with ThreadPoolExecutor(len(users) + 1) as threads:
        work = [threads.submit(people.visit, user) for user in users]
        work.append(threads.submit(people.keep_matching, programme))
        while people.busy():
            memory.append(server.memory_info().rss / 2**20)
            time.sleep(1)
        for it in work:
            it.result()
    stored = {row["id"]: row["previous_runs"] or 0 for row in registry.pairs("large")}
    lost = sum(abs(stored[id] - people.added[id]) for id in stored)
    counts, fifth, blank = people.counts, len(memory) // 5, ("", "", "")
    errors, matches = counts["errors"], counts["matches"]
    requests = f"errors in {len(people.times):,} requests of {len(users)} users in {duration:g} s"
    yield requests, errors, *blank, "none", verdict(not errors)
    edits = f"lost, of {counts['saved']} edits saved ({counts['stale']} refused as stale)"
    yield edits, lost, *blank, "none", verdict(not lost and bool(people.added))
    yield "matches finished meanwhile", matches, *blank, "at least 1", verdict(matches > 0)
    last, second = median(memory[-fifth:]), median(memory[fifth : 2 * fifth])
    yield compared("server's memory in the last fifth, MB", last, "the second fifth", second, 1.1)
    yield "median request, s", median(people.times), *blank, "", ""
    yield "95th percentile, s", quantiles(people.times, n=20)[-1], *blank, "", ""


def measure(parts: Sequence[str]) -> Iterator[Row]:
    with scratch_registry() as (registry, home), served() as (server, address):
        configure(Site(home))
        sheet = Upload("large.csv", kidney_sheet(2000))
        load = seconds(lambda: registry.load([sheet], "large"), 1)
        programme = User(address, "programme")
        users = [User(address, f"user{n}", HOSPITALS[n % 4]) for n in range(USERS)]
        if "pages" in parts:
            registry.load([Upload("small.csv", kidney_sheet(200))], "small")
            # The quicker of two, since the first also warms Java up.
            load = min(load, seconds(lambda: registry.load([sheet], "again"), 1))
            yield from scaling(programme, users[0])
            yield saving(users[0], load)
            yield stopping(programme, server)
        if "crowd" in parts:
            yield from crowd(registry, server, programme, users, SECONDS_OF_CROWD)


if __name__ == "__main__":
    if not {*sys.argv[1:]} <= {*PARTS}:
        sys.exit(__doc__)
    header = "Work", "Measured", "Beside", "Measured", "Ratio", "Target", "Verdict"
    print_table(header, measure(sys.argv[1:] or PARTS))
