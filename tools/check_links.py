"""Find the site's internal links that lead to no file, or to no anchor in it."""

from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit


class Page(HTMLParser):
    """A page's links and anchors."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.links: list[str] = []
        self.anchors = {""}
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.links += [
            value for name, value in attrs if name in ("href", "src") and value
        ]
        self.anchors |= {value for name, value in attrs if name == "id" and value}


def broken_links(site: Path) -> list[str]:
    site = site.resolve()
    pages, broken = {path: Page(path) for path in site.rglob("*.html")}, []
    for path, page in pages.items():
        for link in page.links:
            address = urlsplit(link)
            if address.scheme or address.netloc:
                continue
            base = site if address.path.startswith("/") else path.parent
            target = (
                (base / unquote(address.path).lstrip("/")).resolve()
                if address.path
                else path
            )
            target = target / "index.html" if target.is_dir() else target
            if not target.exists() or (
                target in pages
                and unquote(address.fragment) not in pages[target].anchors
            ):
                broken.append(f"{path.relative_to(site)}: broken link to {link}")
    return broken
