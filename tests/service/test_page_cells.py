"""The values of linked columns are reviewed in a browser."""

from linker import Linker
from tests.support.browser import serious_violations
from tests.support.games import games
from tests.support.helpers import EX, link, saved
from tests.support.service import served

MARKUP = "<img src=x onerror=alert(1)> box"


def test_a_value_is_searched_for_accepted_and_undone(tmp_path, page, reviewer):
    source, target = games(tmp_path)
    saved(source, source.read_text("utf-8").replace("Black box", MARKUP))
    link(source, target, state=tmp_path / "state", cells=["platform"])
    with served("--state", tmp_path / "state") as address, Linker(state=tmp_path / "state") as tool:
        page.goto(address)
        page.get_by_role("link", name="Cells").click()
        card = page.get_by_role("article").filter(has_text=MARKUP)
        reviewer.expect(card).to_contain_text("4 rows")
        card.get_by_role("searchbox").fill("PlayStation 2")
        page.keyboard.press("Enter")
        card.get_by_role("button", name="Accept PlayStation 2").click()
        reviewer.expect(card).to_contain_text("accepted")
        assert [each.target for each in tool.explain(MARKUP).links] == [EX + "ps2"]
        assert not serious_violations(page) and not page.locator("img").count()

        card.get_by_role("button", name="Undo").click()
        reviewer.expect(card).not_to_contain_text("accepted")
        assert not tool.explain(MARKUP).links
