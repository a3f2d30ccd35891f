"""The page, driven in Chromium against the real server."""

import datetime as dt
import http.server
import json
import shlex
import threading
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from playwright.sync_api import expect
from support import case_file, frame

from fadeout.data.example import example_csv, example_districts_csv
from fadeout.web.guard import MAX_UPLOAD

MARKUP = "<img src=x onerror=alert(1)>"
expect.set_options(timeout=120_000)  # the first answer may have to compile


@pytest.fixture
def page(browser, server, monkeypatch, tmp_path):
    """Afterwards it must have complained of nothing, and asked no one else for anything."""
    monkeypatch.chdir(tmp_path)
    requests, complaints = [], []
    options = {"viewport": {"width": 1400, "height": 900}}
    with browser.new_context(
        permissions=["clipboard-read", "clipboard-write"], **options
    ) as context:
        tab = context.new_page()
        tab.set_default_timeout(120_000)
        tab.on("request", lambda request: requests.append(request.url))
        for event in ("console", "pageerror", "dialog"):
            tab.on(event, lambda complaint: complaints.append(str(complaint)))
        tab.goto(server.address)
        yield tab
    assert complaints == []
    own = (f"{server.origin}/", f"blob:{server.origin}/", "data:")
    assert [url for url in requests if not url.startswith(own)] == []


def give(page, name, text=None):
    if text is not None:
        Path(name).write_text(text, encoding="utf-8")
    page.set_input_files("#file", name)
    expect(page.locator("#reading h3").first).to_be_visible()


def control(page, label):
    return page.get_by_label(label, exact=True)


def downloaded(page, button):
    with page.expect_download() as coming:
        page.get_by_role("button", name=button, exact=True).click()
    return Path(coming.value.path()).read_text(encoding="utf-8")


def settled(page, ending):
    """Until the command on the page ends so, and the page has come to rest."""
    expect(page.locator("#answer-command")).to_contain_text(ending)
    expect(page.locator('[aria-busy="true"], .chart-room:empty')).to_have_count(0)


def assert_as_the_command(page, command):
    """The copied command prints the page's JSON, byte for byte. Returns that."""
    page.get_by_role("button", name="Copy the command").first.click()
    expect(page.get_by_role("button", name="Copied")).to_be_visible()
    program, *words = shlex.split(page.evaluate("navigator.clipboard.readText()"))
    printed = command(*words, "--json")
    assert (program, printed.status) == ("fadeout", 0)
    assert downloaded(page, "Download the JSON") == printed.out
    return json.loads(printed.out)


def messy_workbook():
    book = openpyxl.Workbook()
    book.active.title = "Stock"
    for row in (["item", "boxes"], ["gloves", 12], ["masks", 40]):
        book.active.append(row)
    sheet = book.create_sheet("Situation")
    for row in (["Ministry of Health"], [], ["Date", "Zone", "Ward A", "Ward B"]):
        sheet.append(row)
    for zone, cases in (("North", [1, 4, 6, 3, 1]), ("South", [0, 1, 1, 2, 0])):
        for day, count in enumerate(cases + [0] * 30):
            sheet.append([dt.datetime(2024, 3, 1) + dt.timedelta(day), zone, count, 2 * count])
    sheet.append(["Total", None, 19, 38])
    book.save("sitrep 12.xlsx")
    return "sitrep 12.xlsx"


def test_the_answers_to_a_question_are_buttons_with_their_curves(page):
    rows = (f"2025-03-0{day},{cases},{cases // 2}" for day, cases in enumerate([1, 3, 4, 8, 9], 1))
    give(page, "a.csv", "\n".join(["date,a,b", *rows]))
    answers = page.locator(".question .answers button")
    expect(answers).to_contain_text(["25 cases", "11 cases"])
    expect(answers.locator(".spark")).to_have_count(2)
    answers.first.click()
    expect(page.locator("#reading")).to_contain_text("Read a total of 25")
    page.get_by_role("button", name="As running totals").click()
    expect(page.locator("#reading")).to_contain_text("Read a total of 9")
    expect(answers).to_have_count(0)
    control(page, "Disease").select_option("cholera")
    settled(page, "--column a --cumulative --disease cholera")


def test_a_messy_workbook_is_settled_question_by_question(page, command):
    give(page, messy_workbook())
    question = page.locator(".question")
    expect(control(question, "Sheet").locator("option")).to_have_text(
        ["Choose…", "Stock", "Situation"]
    )
    control(question, "Sheet").select_option("Situation")
    control(question, "Column of counts").select_option("Ward A")
    control(question, "Keep only rows where").select_option(label="Zone is North")
    expect(page.locator("#reading")).to_contain_text("Read a total of 15")
    control(page, "Add this column too").select_option("Ward B")
    expect(page.locator("#reading")).to_contain_text("Read a total of 45")
    expect(page.locator("#reading")).to_contain_text("Peak: 18 a day")
    control(page, "Disease").select_option("cholera")
    page.get_by_label("I can vouch").check()
    settled(page, "--contained")
    expect(page.locator("#answer h3")).to_have_text("Cholera in North: when will the outbreak end?")
    expect(page.locator(".facts strong").last).to_have_text("30")
    assert assert_as_the_command(page, command)["inputs"]["contained"] is True
    tidy = downloaded(page, "Download the tidy counts").splitlines()
    assert tidy[:3] == ["date,local,imported", "2024-03-01,3,0", "2024-03-02,12,0"]


def test_undated_cases_withhold_the_all_clear_until_they_are_placed(page, command):
    give(page, "cases.csv", case_file("mostly_undated.csv").read_text())
    page.get_by_role("button", name="By 'date_onset'").click()
    control(page, "Disease").select_option("ebola")
    settled(page, "--date date_onset --disease ebola")
    expect(page.locator("#reading")).to_contain_text("7 = 2 used + 5 left out")
    expect(page.locator("#answer h3 + .doubts")).to_contain_text("5 cases have no date")
    expect(page.locator("#answer .answer")).to_contain_text("no all-clear")
    assert assert_as_the_command(page, command)["doubts"]
    page.locator("#answer .doubts").get_by_role("link").click()
    expect(control(page, "Date for undated cases")).to_be_focused()
    control(page, "Date for undated cases").select_option("date_confirmed")
    settled(page, "--fallback-date")
    expect(page.locator("#reading")).to_contain_text("7 = 7 used")
    assert assert_as_the_command(page, command)["doubts"] == []


def test_districts_are_sorted_flagged_and_opened(page, command):
    give(page, "districts.csv", example_districts_csv())
    control(page, "Column of places").select_option("district")
    control(page, "Disease").select_option("measles")
    settled(page, "--disease measles")
    names, rows = page.locator(".places .open"), page.locator(".places tbody tr")
    expect(rows.first).to_contain_text("Reporting stopped: last count 11 May 2025")
    expect(page.locator(".places .flag")).to_have_count(1)
    expect(rows.locator("svg")).to_have_count(5)
    record = assert_as_the_command(page, command)
    by_cases = ["Lakeside", "River", "Hills", "Harbour", "Central"]  # 6, 31, 41, 52 and 63
    for order in (by_cases, by_cases[::-1]):
        page.get_by_role("button", name="Cases in all").press("Enter")
        expect(names).to_have_text(order)
    page.get_by_role("button", name="Hills").press("Enter")
    place = page.get_by_role("dialog")
    expect(place.locator(".chart")).to_contain_text("Cases a week")
    expect(place.locator(".warning")).to_contain_text("another place may hide a recent case")
    expect(place.locator("h3")).to_contain_text("Measles in Hills")
    expect(place.locator(".facts")).to_contain_text(
        f"{record['groups']['Hills']['probability_over']:.0%}"
    )
    assert "<h1>Measles in Hills" in downloaded(page, "Download this place's briefing")
    page.keyboard.press("Escape")
    expect(page.get_by_role("button", name="Hills")).to_be_focused()
    control(page, "A date with no row").select_option("zero")
    settled(page, "--absent zero")
    expect(page.locator(".places .flag, .doubts")).to_have_count(0)
    expect(names).to_have_text(by_cases[::-1])


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (b"%PDF-1.7\n1 0 obj\n", "a PDF document"),
        (b"\x89PNG\r\n" + bytes(range(256)) * 9, "is not a table"),
        (b"", "is empty"),
        (b"PK\x03\x04 cut short", "not a readable"),
        (b"Dear colleague\nThe figures will follow\n", "no column of dates"),
        (None, "over 50 MB"),
    ],
    ids=["pdf", "picture", "empty", "damaged", "letter", "large"],
)
def test_a_file_that_is_no_table_takes_the_old_answer_away(page, content, said):
    page.get_by_role("button", name="Ebola, 2018").click()
    settled(page, "--contained")
    Path("other").write_bytes(bytes(MAX_UPLOAD + 1) if content is None else content)
    page.set_input_files("#file", "other")
    expect(page.get_by_role("alert")).to_contain_text(said)
    expect(page.locator(".answer, .facts, .chart")).to_have_count(0)
    expect(page.get_by_label("I can vouch")).not_to_be_checked()  # that was of another outbreak


def test_pasted_cells_and_every_folded_choice_reach_the_command(page, command):
    control(page, "Disease").select_option("ebola")
    page.get_by_label("paste cells").fill(example_csv().replace(",", "\t"))
    settled(page, "--disease ebola")
    Path("pasted.tsv").write_text(downloaded(page, "save these cells as a file"))
    for summary in page.locator("#outbreak summary").all():
        summary.click()
    typed = {
        "as_of": "2018-07-01", "serial_interval": "12,5", "serial_interval-sd": "6",
        "reporting": "80", "delay": "9", "delay-sd": "4", "backfill": "2", "backfill-sd": "1",
        "last_exposure": "2018-06-12", "max_incubation": "21", "future_r": "0.5",
        "title": "For the minister", "risk": "10", "r_after": "1.8",
    }  # fmt: skip
    for name, text in typed.items():
        page.fill(f"#{name}", text)
    expect(page.locator("#lift-command")).to_contain_text(
        "--r-after 1.8 --risk 10% --r-control 0.5"
    )
    settled(page, "--future-r 0.5")
    record = assert_as_the_command(page, command)
    assert record["official_date"] == "2018-07-24"  # as WHO declared it: 42 days from 12 June
    assert record["inputs"]["surveillance"]["reporting"] == 0.8
    assert "mean 12.5 days" in page.text_content("#answer")
    lifted = command(*shlex.split(page.text_content("#lift-command"))[1:])
    assert lifted.said.startswith(page.inner_text("#lift .answer"))
    assert "<h1>For the minister</h1>" in downloaded(page, "Download the briefing")
    assert "<h1>For the minister</h1>" in downloaded(page, "Download the briefing on lifting")
    page.fill("#wait", "200")
    settled(page, "--wait 200")
    for part in ("#answer", "#lift"):
        expect(page.locator(part)).to_contain_text("official 200-day wait")


def test_a_wrong_or_unfinished_choice_leaves_no_answer_standing(page):
    page.get_by_role("button", name="Ebola, 2018").click()
    settled(page, "--contained")
    page.get_by_text("Reporting and delays").click()
    for name, text, said in (
        ("reporting", "160", "“Share of infections counted” cannot be '160'"),
        ("delay", "9", "needs a mean and a standard deviation"),
    ):
        page.fill(f"#{name}", text)
        expect(page.get_by_role("alert")).to_contain_text(said)
        expect(page.locator(".answer")).to_have_count(0)
        page.fill(f"#{name}", "")
        settled(page, "--contained")
    page.locator("#as_of").press("Backspace")
    expect(page.get_by_role("alert")).to_contain_text("Finish or clear")
    expect(page.locator(".answer")).to_have_count(0)


def test_a_date_can_be_typed_slowly_while_the_page_answers(page):
    give(page, "onsets.csv", example_csv())
    control(page, "Disease").select_option("ebola")
    settled(page, "--disease ebola")
    page.locator("#as_of").press_sequentially("07012018", delay=450)
    settled(page, "--as-of 2018-07-01")
    expect(page.locator("#as_of")).to_be_focused()


def test_a_dropped_files_text_stays_text(page):
    names = [MARKUP, '"><script>alert(1)</script>', "{{ 7*7 }} --sum"]
    table = pd.concat(frame([3, 2, 1] + [0] * 20).assign(**{"<b>": name}) for name in names)
    page.evaluate(
        """([name, text]) => {
            const dataTransfer = new DataTransfer();
            dataTransfer.items.add(new File([text], name));
            document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
        }""",
        [f"{MARKUP}.csv", table.to_csv(index=False)],
    )
    expect(page.locator(".question")).to_contain_text(MARKUP)
    control(page, "Column of places").select_option("<b>")
    control(page, "Disease").select_option("sars")
    control(page, "Title of the briefing").fill(MARKUP)
    expect(page.locator("#answer h3")).to_have_text(MARKUP)
    settled(page, "--disease sars")
    assert sorted(page.locator(".places .open").all_inner_texts()) == sorted(names)
    page.get_by_role("button", name=MARKUP).click()
    expect(page.locator("#place .chart")).to_be_visible()
    expect(page.locator("img, b, body script")).to_have_count(0)


def test_a_file_that_the_server_has_let_go_is_sent_again(page, server):
    page.get_by_role("button", name="A line list").click()
    settled(page, "--serial-interval 7,3.5")
    for _ in range(4):
        server.upload("another tab's")
    page.get_by_label("I can vouch").check()
    settled(page, "--contained")


@pytest.mark.parametrize("example", ["Ebola, 2018", "Weekly counts by district"])
def test_it_works_by_keyboard_and_screen_reader_on_a_phone(page, example):
    page.set_viewport_size({"width": 360, "height": 700})
    for _ in range(6):
        page.keyboard.press("Tab")
        if page.evaluate("document.activeElement.textContent") == example:
            page.keyboard.press("Enter")
            break
    settled(page, "--disease")
    expect(page.get_by_role("status")).to_contain_text(page.inner_text(".answer"))
    page.evaluate("document.querySelectorAll('details').forEach((fold) => (fold.open = true))")
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    unnamed = page.evaluate(
        """() => [...document.querySelectorAll("input, select, textarea, [role=img]")]
            .filter((each) => !each.labels?.length && !each.ariaLabel)
            .map((each) => each.outerHTML)"""
    )
    assert unnamed == []
    ids = page.evaluate("[...document.querySelectorAll('[id]')].map((each) => each.id)")
    assert len(ids) == len(set(ids))


def paste(page, cases):
    page.get_by_label("paste cells").fill(frame(cases).to_csv(index=False, sep="\t"))


def test_a_new_paste_is_another_outbreak_and_an_edit_is_not(page):
    paste(page, [3, 2, 1])
    control(page, "Disease").select_option("ebola")  # at once, which must not lose the paste
    page.get_by_label("I can vouch").check()
    settled(page, "--contained")
    page.get_by_label("paste cells").press_sequentially("2020-01-04")
    page.keyboard.insert_text("\t")
    page.keyboard.type("5")
    expect(page.locator("#reading")).to_contain_text("Read a total of 11")
    settled(page, "--contained")
    paste(page, [1, 10, 30])
    expect(page.locator("#reading")).to_contain_text("Read a total of 41")
    expect(page.get_by_label("I can vouch")).not_to_be_checked()
    expect(page.locator(".answer")).to_have_count(0)


def test_what_was_vouched_for_one_place_is_not_carried_to_the_next(page):
    give(page, "districts.csv", example_districts_csv())
    control(page, "Disease").select_option("measles")
    page.get_by_label("I can vouch").check()
    control(page, "Keep only rows where").select_option("district=Central")
    settled(page, "--contained")
    control(page, "Keep only rows where").select_option("district=Hills")
    settled(page, "district=Hills")
    expect(page.locator("#answer-command")).not_to_contain_text("--contained")


def test_the_table_stays_sorted_by_the_same_column_when_another_goes(page):
    page.get_by_role("button", name="Weekly counts by district").click()
    page.get_by_role("button", name="Days since last").click()
    page.get_by_label("I can vouch").check()
    settled(page, "--contained")
    expect(page.locator("[aria-sort]")).to_contain_text("Days")


def test_a_browser_gets_in_only_at_the_printed_address_and_from_no_other_page(browser, server):
    class Other(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.send_header("content-type", "text/html")
            self.end_headers()
            self.wfile.write(f'<iframe src="{server.address}"></iframe>'.encode())

        def log_message(self, *_):
            pass

    other = http.server.ThreadingHTTPServer(("127.0.0.1", 0), Other)
    threading.Thread(target=other.serve_forever, daemon=True).start()
    with other, browser.new_context() as context:
        tab = context.new_page()
        assert tab.goto(server.address).status == 200
        for address in (f"{server.origin}/", server.address.replace("127.0.0.1", "localhost")):
            assert tab.goto(address).status == 403
        tab.goto(f"http://127.0.0.1:{other.server_port}/")
        assert tab.frames[1].locator("#file").count() == 0
        # The browser hides the reply from that page, so the refusal is read off the wire.
        wire, statuses = context.new_cdp_session(tab), []
        wire.send("Network.enable")
        wire.on("Network.responseReceivedExtraInfo", lambda x: statuses.append(x["statusCode"]))
        upload = f"{server.origin}/upload?{server.query}"
        tab.evaluate("(url) => fetch(url, { method: 'POST', body: 'x' }).catch(() => 0)", upload)
        for _ in range(600):
            if 403 in statuses:
                break
            tab.wait_for_timeout(50)
        other.shutdown()
    assert 403 in statuses
