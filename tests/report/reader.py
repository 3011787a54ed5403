"""A report as its reader meets it: in a browser, or as text."""

import html
import re


class Reader:
    def __init__(self, browser, path, *, width=1280, scripts=True, address=""):
        self.complaints = []
        self.page = browser.new_page(
            viewport={"width": width, "height": 900}, java_script_enabled=scripts
        )
        own = path.as_uri()
        self.page.on("request", lambda each: each.url == own or self.complaints.append(each.url))
        for event in ("console", "pageerror", "dialog"):
            self.page.on(event, lambda each: self.complaints.append(str(each)))
        self.page.goto(own + address)
        if scripts:
            self.wait()

    def wait(self):
        self.page.wait_for_selector("body[aria-busy=false]")

    def choose(self, control, **option):
        self.page.select_option(f"#{control}", **option)
        self.wait()

    def find(self, selector):
        return self.page.locator(f".chosen {selector}")

    def answer(self):
        return " ".join(self.find(".answer").inner_text().split())

    def table(self, selector=".board"):
        """Rows of visible text, by heading."""
        headings, *rows = self.find(f"{selector} table").first.evaluate(
            "table => [...table.rows].map(row => [...row.cells].map(cell => cell.innerText))"
        )
        return [
            {name.strip(): " ".join(text.split()) for name, text in zip(headings, row, strict=True)}
            for row in rows
        ]

    def kinds(self):
        return self.find("figure").evaluate_all("all => all.map(each => each.dataset.kind)")

    def marks(self, kind, shape="symbol"):
        """Each drawn mark of the data: its row, and its colour."""
        return self.find(f"[data-kind={kind}] .role-mark.mark-{shape} > path").evaluate_all(
            "all => all.map(each => ({...each.__data__.datum, fill: each.getAttribute('fill')}))"
        )

    def overflow(self):
        """How far the page, and each chart that is not meant to scroll, sticks out sideways."""
        return self.page.evaluate("""() => {
            const room = document.documentElement.clientWidth;
            const found = {page: document.documentElement.scrollWidth - room};
            for (const chart of document.querySelectorAll('.chosen .chart'))
                found[chart.parentElement.dataset.kind] = chart.scrollWidth - chart.clientWidth;
            return Object.fromEntries(Object.entries(found).filter(([, size]) => size > 0));
        }""")


def text_of(path):
    """The page's words, without its scripts and styles."""
    source = re.sub(r"(?s)<(script|style)\b.*?</\1>", "", path.read_text(encoding="utf-8"))
    source = re.sub(r"</?(code|bdi)>", "", source)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", source)).split())


def kinds_in(path):
    return set(re.findall(r'<figure [^>]*data-kind="(\w+)"', path.read_text(encoding="utf-8")))
