"""A small job for the page's tests, and a person who works on it."""

import csv
import re
from contextlib import closing

from linker.state.state import State
from tests.support.helpers import EX, turtle

MARKUP = "<img src=x onerror=alert(1)> Mill"
MILLS = [
    f"{word} Mill"
    for word in ["Alder", "Birch", "Cedar", "Dogwood", "Elm", "Fir", "Gorse", "Hazel", "Ivy"]
]
TOWNS = ["Ashby", "Brill", "Colne", "Deal", "Epsom", "Frome", "Goole", "Hythe", "Ilkley", "Jarrow"]
SURE = [
    "Kestrel",
    "Lapwing",
    "Merlin",
    "Nuthatch",
    "Osprey",
    "Plover",
    "Quail",
    "Raven",
    "Swift",
    "Teal",
]
# By the rows' numbers in the file.
SOURCES = dict(enumerate([f"{EX}s{n}" for n in range(10)] + [f"{EX}sure{n}" for n in range(10)], 2))
SOURCES |= {22: f"{EX}renamed1", 23: f"{EX}renamed2"}


def mills(folder):
    """Ten mills with two namesakes each that nothing tells apart, ten sure ones, one renamed."""
    rows, target = [("id", "name", "town", "owner")], []
    for number, (name, town) in enumerate(zip([MARKUP, *MILLS], TOWNS, strict=True)):
        rows.append((f"{EX}s{number}", name, town, "not known"))
        for twin in "ab":
            target.append(f':t{number}{twin} a :Mill ; rdfs:label "{name}" ; :place "{town}" .')
    for number, (bird, town) in enumerate(zip(SURE, TOWNS, strict=True)):
        rows.append((f"{EX}sure{number}", f"{bird} Mill", f"Great {town}", "not known"))
        target.append(
            f':sure{number}t a :Mill ; rdfs:label "{bird} Mill" ; :place "Great {town}" .'
        )
    rows += [(f"{EX}renamed{copy}", "Old Tannery", "Zennor", "not known") for copy in (1, 2)]
    target.append(""":new a :Mill ; rdfs:label "Wheal Fortune" ; :place "Yeovil" ;
        rdfs:comment "A mill on the moor that once ground bark for a tannery nearby." .""")
    with (folder / "mills.csv").open("w", newline="") as stream:
        csv.writer(stream).writerows(rows)
    return folder / "mills.csv", turtle(folder / "mills.ttl", "\n".join(target))


def judgements(folder):
    with closing(State(folder)) as opened:
        return {(each.source, each.target, each.same) for each in opened.judgements.current()}


class Reviewer:
    """Presses keys, and like a person waits to see what they did."""

    def __init__(self, page):
        from playwright.sync_api import expect

        self.page, self.expect = page, expect
        self.title = page.locator("#title h2")
        self.lines = page.locator("#grid tbody tr:not(.spacer)")

    def rest(self):
        self.expect(self.page.locator("#review")).to_have_attribute("aria-busy", "false")

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
            self.rest()

    def click(self, name):
        self.page.get_by_role("button", name=name).click()

    def enter(self, key, text):
        self.page.keyboard.press(key)
        self.page.keyboard.type(text)
        self.press("Enter")

    def start(self, address, view="review"):
        self.page.goto("about:blank")
        self.page.goto(f"{address}#{view}")
        if view.startswith(("review", "audit")):
            self.rest()

    def reload(self):
        self.page.reload()
        self.rest()

    def sees(self, selector, text):
        self.expect(self.page.locator(selector)).to_contain_text(text)

    def drop(self, path):
        """As from a file manager."""
        self.expect(self.page.locator("main > section:visible")).to_have_count(1)
        script = """([name, bytes]) => {
            const dragged = new DataTransfer();
            dragged.items.add(new File([new Uint8Array(bytes)], name));
            return dragged;
        }"""
        dragged = self.page.evaluate_handle(script, [path.name, list(path.read_bytes())])
        self.page.dispatch_event("body", "drop", {"dataTransfer": dragged})

    def download(self, choice, folder):
        self.page.locator("#download").click()
        with self.page.expect_download() as download:
            self.click(choice)
        path = folder / download.value.suggested_filename
        download.value.save_as(path)
        return path

    @property
    def number(self):
        return int(re.fullmatch(r"Your row (\d+)", self.page.locator(".yours").inner_text())[1])

    @property
    def source(self):
        """Of the row of `mills` that is shown."""
        return SOURCES[self.number]

    def candidate(self, place=0):
        return self.page.locator(".records thead a").nth(place).get_attribute("href")
