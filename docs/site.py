"""MkDocs hooks. The pages are written to be read in the repository; this makes a site of them."""

import posixpath
import re
from pathlib import Path

from mkdocs.structure.files import File

ROOT = Path(__file__).parent.parent
LINK = re.compile(r"\]\((?!\w+:)(?P<path>[^)#\s]+)")
ALWAYS = ("README.md", "CONTRIBUTING.md")


def on_config(config):
    """The menu follows the README's links, and ends with the pages that it does not name."""
    named = [path for path in linked_from("README.md") if re.fullmatch(r"docs/.*\.md", path)]
    table = re.findall(r"^\| \[.*?\]\((docs/[^)#]+)", read("README.md"), re.MULTILINE)
    others = sorted(f"docs/{page.name}" for page in ROOT.glob("docs/*.md"))
    pages = dict.fromkeys([*table, *named, *others, "CONTRIBUTING.md"])
    config.nav = [{"Overview": "index.md"}, *map(in_site, pages)]


def on_files(files, config):
    """Add the files outside docs/ that a page links to."""
    pending = [*ALWAYS, *(f"docs/{page.src_uri}" for page in files.documentation_pages())]
    seen = set()
    while pending:
        path = pending.pop()
        if path in seen or not (ROOT / path).is_file():
            continue
        seen.add(path)
        if not path.startswith("docs/"):
            files.append(File.generated(config, in_site(path), abs_src_path=str(ROOT / path)))
        if path.endswith(".md"):
            pending += linked_from(path)
    return files


def on_page_markdown(markdown, page, **_):
    source = Path(page.file.abs_src_path).resolve().relative_to(ROOT.resolve()).as_posix()
    folder = posixpath.dirname(page.file.src_uri) or "."

    def moved(link):
        return "](" + posixpath.relpath(in_site(resolved(source, link["path"])), folder)

    return LINK.sub(moved, markdown)


def in_site(path):
    return "index.md" if path == "README.md" else path.removeprefix("docs/")


def linked_from(page):
    return [resolved(page, path) for path in LINK.findall(read(page))]


def resolved(page, link):
    return posixpath.normpath(posixpath.join(posixpath.dirname(page), link))


def read(path):
    return (ROOT / path).read_text("utf-8")
