"""The page, in a real browser."""

import pytest

from gpuants import Plan
from tests.pictures.hotels import MARKUP, large, small, stay

STYLE = """bar => {
    const style = getComputedStyle(bar);
    return [style.borderStyle, style.borderWidth, style.backgroundImage, style.fontWeight].join();
}"""
OFFSETS = """() => [...document.querySelectorAll("section:first-child td b")].map(bar => {
    const night = bar.closest("table").querySelectorAll("thead p")[bar.style.getPropertyValue("--a")];
    return night ? Math.abs(bar.getBoundingClientRect().left - night.getBoundingClientRect().left) : 0;
})"""


def bar(page, name, sheet=0):
    return page.locator(f"#sheet-{sheet} td b", has_text=name).first


def in_view(locator):
    box = locator.bounding_box()
    return box["y"] >= 0 and box["y"] + box["height"] <= locator.page.viewport_size["height"]


def test_the_checklist_has_the_clerks_steps_and_remembers_its_ticks(opened):
    result = small()
    with opened(result) as page:
        assert page.locator("#checklist span").all_inner_texts() == [
            "Unassign Ben from room 102 first\n1 to 3 Mar 2027",
            "Move Ada from room 101 to 102\n2 to 5 Mar 2027",
            "Assign Ben to room 101\n1 to 3 Mar 2027",
            "Place Eve in room 101\n3 to 7 Mar 2027",
        ]
        assert page.locator("#checklist bdi").all_inner_texts() == [step.booking for step in result.steps]
        page.get_by_label("Move Ada").check()
        assert page.inner_text("#done") == "1 of 4 done"
        page.reload()
        assert [box.is_checked() for box in page.get_by_role("checkbox").all()] == [False, True, False, False]


def test_details_show_on_hover_and_on_focus(opened):
    with opened(small(type="double")) as page:
        assert page.is_hidden("#details")
        bar(page, "Ada", sheet=1).hover()
        assert page.inner_text("#details").splitlines() == [
            "Booking Ada",
            "Arrives Tue 2 Mar 2027",
            "Leaves Fri 5 Mar 2027",
            "3 nights, double",
            "Moved into room 102 from 101",
        ]
        assert "twin" in bar(page, "Ada").get_attribute("class")
        bar(page, "Cy").focus()
        assert "Locked in room 102" in page.inner_text("#details")
        page.keyboard.press("ArrowDown")
        assert "Booking Benno" in page.inner_text("#details")
        page.keyboard.press("Escape")
        assert page.is_hidden("#details")


def test_search_finds_bookings_and_rooms(opened):
    with opened(small(name="Zoë")) as page:
        for query, verdict, bars, steps in [
            ("ben", "1 booking found", 2, 2),
            ("BE", "2 bookings found", 4, 2),
            ("zoe", "1 booking found", 2, 1),
            ("103", "1 room found", 0, 0),
            ("(.*", "No such booking or room on this chart", 0, 0),
            ("", "", 0, 0),
        ]:
            page.fill("#search", query)
            assert page.inner_text("#found").split(";")[0] == verdict
            assert (page.locator("b.match").count(), page.locator("li.match").count()) == (bars, steps)


@pytest.mark.parametrize("name", ["chart.html", "chart.svg"])
def test_markup_shows_as_typed(opened, name):
    with opened(small(name=MARKUP, room="<i>1", type="<u>"), name) as page:
        text = page.evaluate("(document.body ?? document.documentElement).textContent")
        assert f"Move {MARKUP} from room <i>1 to 102" in text
        assert page.locator("img, u").count() == 0
        if name.endswith(".html"):
            page.fill("#search", MARKUP)
            page.locator("b.match").first.focus()
            details = page.inner_text("#details")
            assert details.startswith(f"Booking {MARKUP}\n")
            assert details.endswith("3 nights, <u>\nMoves out of room <i>1 to 102")


def test_kinds_differ_without_colour_and_without_a_script(opened):
    with opened(small(), scripts=False) as page:
        notes = {
            ("Ada", 0): "to 102",
            ("Ada", 1): "from 101",
            ("Eve", 0): "no room",
            ("Eve", 1): "new",
            ("Cy", 1): "locked",
            ("Benno", 1): "",
        }
        assert {key: bar(page, *key).text_content().removeprefix(key[0]) for key in notes} == notes
        assert len({bar(page, *key).evaluate(STYLE) for key in notes}) == len(notes)


def test_a_double_booking_hides_neither_stay(opened):
    with opened(Plan([stay("Ada", "1", 1, 5), stay("Ben", "1", 1, 5)])) as page:
        upper, lower = (bar(page, name).bounding_box() for name in ("Ada", "Ben"))
        assert upper["y"] + upper["height"] <= lower["y"]
        assert page.locator("thead em").count() == 4
        assert "Room 1 is double-booked on 2027-03-01" in page.inner_text("header")


def test_a_season_can_be_searched_and_followed_step_by_step(opened):
    result = large(rooms=200, nights=120, swaps=60)
    last = max(result.moves, key=lambda move: move.arrival)
    with opened(result) as page:
        assert max(page.evaluate(OFFSETS)) <= 3
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        page.fill("#search", last.booking)
        assert in_view(page.locator("b.match").first)
        assert in_view(page.locator("li.match").first)
        page.fill("#search", "")
        page.locator("#checklist button").first.click()
        assert page.locator("b:focus").inner_text().startswith(result.steps[0].booking)
        assert in_view(page.locator("b:focus"))


def test_paper_gets_every_step_and_no_controls(opened):
    with opened(large(rooms=40, nights=60, swaps=30)) as page:
        page.emulate_media(media="print")
        page.set_viewport_size({"width": 980, "height": 700})
        assert page.is_hidden("#search")
        assert page.evaluate("checklist.scrollHeight <= checklist.clientHeight")
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
