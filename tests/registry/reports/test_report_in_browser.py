import shutil
from dataclasses import replace

import pytest

from registry.matching.solve import solve
from registry.reports.report import write_report
from tests.pools import AWKWARD_IDS, listed_pool
from tests.registry.reports.runs import run_of

BROWSER = next(filter(None, map(shutil.which, ["chromium", "chromium-browser"])), None)
OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
A4_TEXT_WIDTH = 695

pytestmark = pytest.mark.skipif(BROWSER is None, reason="no chromium is on PATH")


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=BROWSER, args=OFFLINE)


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a report, which may ask for nothing but itself and may log nothing."""
    # The page's content policy is lifted, so that it cannot hide a fault in the escaping.
    page, events = browser.new_page(bypass_csp=True, offline=True), []
    page.on("request", lambda request: events.append(request.url))
    page.on("console", lambda message: events.append(message.text))
    path = tmp_path / "report.html"

    def open_report(run, pool):
        page.goto(write_report(run, pool, path).as_uri())
        return page

    yield open_report
    page.close()
    assert events == [path.as_uri()]


def awkward_run():
    ids = [*AWKWARD_IDS, '"><img src=missing.png>', "</title><script>console.log(1)</script>"]
    ids += ["{{ 7 * 7 }}", "W" * 200, "<b>alone"]
    swaps = {id: [ids[at ^ 1]] for at, id in enumerate(ids[:-1])}
    pool = listed_pool(swaps | {ids[-1]: []}, name=ids[7], hospitals=dict.fromkeys(ids, ids[6]))
    return replace(solve(pool, "priority"), notes=(ids[7],)), pool


def test_awkward_ids_stay_text(opened):
    run, pool = awkward_run()
    page = opened(run, pool)
    shown = page.locator(".patient bdi, #unmatched bdi").all_inner_texts()
    assert sorted(shown) == sorted(pool.pairs)
    assert page.locator("script, img, main p b").count() == 0
    assert page.title().startswith(pool.name)


@pytest.mark.parametrize("mechanism", ["optimal", "liver"])
def test_each_arrow_runs_from_a_donor_to_their_recipient(opened, mechanism):
    run, pool = run_of(mechanism)
    drawn = opened(run, pool).evaluate(
        """() => [...document.querySelectorAll("article line")].map(line => {
            const top = line.ownerSVGElement.getBoundingClientRect().top;
            const lanes = [...line.closest(".lanes").querySelectorAll(".lane")];
            const at = y => lanes.find(it => it.getBoundingClientRect().bottom > top + y.value);
            return [
                at(line.y1.baseVal).querySelector(".donor").innerText,
                at(line.y2.baseVal).querySelector(".patient").innerText,
            ];
        })"""
    )
    transplants = [transplant for exchange in run.exchanges for transplant in exchange.transplants]
    for transplant, (giver, receiver) in zip(transplants, drawn, strict=True):
        assert giver.split()[:2] == [pool.donors[transplant.donor].donor_blood, transplant.donor]
        assert receiver.split()[:2] == [
            pool.pairs[transplant.patient].patient_blood,
            transplant.patient,
        ]
        assert transplant.lobe is None or f"{transplant.lobe} lobe" in giver


@pytest.mark.parametrize(
    "build", [awkward_run, lambda: run_of("credit")], ids=["awkward", "credit"]
)
def test_nothing_runs_off_a_phone_or_a_printed_page(opened, build):
    page = opened(*build())
    for media, width in ("screen", 375), ("screen", 1200), ("print", A4_TEXT_WIDTH):
        page.emulate_media(media=media)
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= width
