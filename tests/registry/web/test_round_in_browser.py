"""A whole round in Chromium, with no terminal, and with axe on each page."""

import re
import time
from datetime import date
from urllib.parse import urlsplit

import pytest

from tests.registry.reports.test_report_in_browser import BROWSER, browser  # noqa: F401
from tests.registry.web.served import serving
from tests.registry.web.users import PASSWORD, code_of

pytestmark = pytest.mark.skipif(BROWSER is None, reason="no chromium is on PATH")

HEADER = "patient_id,donor_id,patient_blood,donor_blood,donor_hla,unacceptable_antigens,cpra"
# The best plan is a cycle of three. Without its transplant to S2, North's P1 and South's can swap.
SHEETS = {
    "North": f"{HEADER},Ward\nP1,D1,A,A,A1 B8 DR1,A1,11.25,east\n"
    "NLONE,D9,O,AB,A1 B8 DR1,none,0,east\n",
    "South": f"{HEADER},Ward\nP1,D1,A,A,A2 B8 DR1,A2 A3 B57,73.37,west\n"
    "S2,SD2,A,A,A3 B8 DR1,A1 A3,40,west\nSLONE,SD9,O,AB,A1 B8 DR1,none,0,west\n",
}
NEVER_SEEN = {"North": ("SLONE", "B57", "73.37"), "South": ("NLONE", "11.25")}


class Person:
    """Someone with a browser of their own. Each page that they reach is checked."""

    def __init__(self, browser, name, checked):  # noqa: F811
        self.page, self.name, self.checked, self.faults = browser.new_page(), name, checked, []
        self.page.on("console", lambda it: it.type == "verbose" or self.faults.append(it.text))
        self.page.on("pageerror", lambda it: self.faults.append(it.message))

    def check(self):
        from axe_playwright_python.sync_playwright import Axe

        self.page.wait_for_load_state()
        self.text = self.page.inner_text("body")
        assert not [it for it in NEVER_SEEN.get(self.name, ()) if it in self.text]
        assert not self.faults
        kind = re.sub(r"\d", "", self.page.title()), self.name in SHEETS
        if kind not in self.checked:
            self.checked.add(kind)
            found = Axe().run(self.page)
            assert not found.violations_count, self.page.url + found.generate_report()
        return self

    def open(self, url):
        self.page.goto(url)
        return self.check()

    def follow(self, name, role="link"):
        with self.page.expect_navigation():
            named = name if isinstance(name, re.Pattern) else re.compile(f"^{re.escape(name)}$")
            self.page.get_by_role(role, name=named).first.click()
        return self.check()

    def press(self, name):
        return self.follow(name, "button")

    def fill(self, **values):
        for label, value in values.items():
            field = self.page.get_by_label(label.replace("_", " "), exact=True).locator(
                "visible=true"
            )
            is_select = field.evaluate("it => it.tagName") == "SELECT"
            (field.select_option if is_select else field.fill)(value)
        return self

    def join(self, link, **more):
        self.open(link).fill(Password=PASSWORD, Password_again=PASSWORD, **more)
        return self.press("Set the password")


def test_a_whole_round(browser, registry, tmp_path, monkeypatch):  # noqa: F811
    monkeypatch.setenv("GRAFT_HOME", str(tmp_path))
    checked, hosts = set(), set()
    with serving() as server:
        admin, programme, north, south = everyone = [
            Person(browser, name, checked) for name in ("admin", "programme", "North", "South")
        ]
        for it in everyone:
            it.page.on("request", lambda request: hosts.add(urlsplit(request.url).netloc))
        admin.join(re.search(r"\S+/invitation/\S+", server.printed)[0], Username="admin")
        for it in everyone[1:]:
            role = (
                {"Role": "hospital", "Hospital": it.name}
                if it.name in SHEETS
                else {"Role": it.name}
            )
            admin.follow("Accounts").follow("Invite someone").fill(Username=it.name, **role)
            it.join(admin.press("Make the invitation").page.inner_text("#secret"))
        secure_and_sign_in_again(programme)

        programme.follow("New pool").fill(Name="spring").press("Make the pool").follow("Rounds")
        programme.fill(Name="Q1", Confirm_by="2099-01-01").press("Open the round")
        for it in north, south:
            upload_and_confirm(it)

        programme.follow("Rounds").press("Close").follow("Match")
        programme.page.get_by_role("button", name="Start the match").click()
        programme.page.wait_for_url("**/runs/r1/plan")
        assert "South/P1" in programme.check().text
        assert "no runs yet" in north.follow("Runs").text
        programme.fill(Reply_by="2099-01-01").press("Offer all")

        north.follow("Home").follow("Reply to exchange 1 of r1").press("Accept")
        south.follow("Home").follow("Reply to exchange 1 of r1")
        south.page.get_by_text("Decline a donor").click()
        south.fill(Donor="D1 to S2", Cause="donor-medical").press("Decline")

        programme.follow("Home").follow("Exchange 1 of r1 is unsafe, or was declined")
        programme.fill(Reason="South declined").press("Cancel the exchange")
        programme.follow("Offers").follow("Past").follow("Exchange 1 of run r1")
        programme.press("Repair this exchange").press("Offer all")
        for it in north, south:
            it.follow("Home").follow("Reply to exchange 1 of r2").press("Accept")
        for it in north, south:
            it.follow("Offers").follow("Exchange 1 of run r2")
            it.page.get_by_role("checkbox", name=re.compile("^D1 to ")).check()
            assert "Recorded." in it.press("Record the operation").text

        for it in programme, north:
            look_around(it)
        admin.follow("Access log").follow("Server").follow("Accounts").follow("North")
        assert hosts - {""} == {urlsplit(server.address).netloc}
    [exchange] = registry.show("r2").exchanges
    assert (exchange.status, {it.on for it in exchange.transplants}) == ("done", {date.today()})
    done = [row["id"] for row in registry.pairs("spring") if row["status"] == "transplanted"]
    assert done == ["P1", "South/P1"]


def secure_and_sign_in_again(it):
    it.follow("Your account").follow("See the sessions")
    it.follow("Your account").follow("Change the password")
    it.follow("Your account").follow("Manage the second factor").follow("Activate")
    if (left := 30 - time.time() % 30) < 4:  # or the code would expire on its way
        time.sleep(left)
    it.fill(Authenticator_code=code_of(it.page.input_value("#authenticator_secret")))
    code = it.press("Activate").page.input_value("#recovery_codes").split()[0]
    it.page.get_by_label("I have saved").check()
    it.press("Sign out").fill(Username=it.name, Password=PASSWORD).press("Sign in")
    it.fill(Code=code).press("Sign In")


def upload_and_confirm(it):
    it.follow("Home").follow("Upload")
    file = {"name": "ours.csv", "mimeType": "text/csv", "buffer": SHEETS[it.name].encode()}
    it.page.get_by_label("Files", exact=True).set_input_files(file)
    assert "Ward" in it.press("Read the files").text
    it.page.get_by_role("radio", name=re.compile("aside|ignore", re.I)).first.check()
    assert "pairs added" in it.press("Go on with these answers").text
    it.press("Confirm and load")
    it.page.get_by_label("Search by id").fill("lone")
    it.page.get_by_text("1 to 1 of 1").wait_for()
    it.follow("Home").follow("Confirm your people for round Q1")
    for button, ticked in ("Tick none", False), ("Tick all", True):
        it.page.get_by_role("button", name=button).click()
        assert {box.is_checked() for box in it.page.get_by_role("checkbox").all()} == {ticked}
    it.press("Confirm")


def look_around(it):
    """The pages that the round did not need."""
    it.follow("People").follow("New pair").follow("People").follow("NLONE")
    it.follow("Possible donors").follow("Why no match").follow("History")
    it.follow("Change the status")
    for name in it.page.get_by_label("Pool", exact=True).get_by_role("link").all_inner_texts():
        it.follow(name)
    it.follow("Runs").follow("Run r2")
    if it.name == "programme":
        it.press("Compare").follow("Run r1").follow("NLONE").follow("The pair").follow(
            "Corrections"
        )
        it.follow("Queries").follow("hardest-to-match")
