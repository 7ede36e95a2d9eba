"""A page in a real browser. The fixtures are in report/conftest.py."""

import tempfile
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
from selenium.webdriver.support.wait import WebDriverWait


class Page:
    def __init__(self, driver, folder):
        self.driver = driver
        self.folder = folder
        self.edges = pd.read_csv(folder / "edges.csv", dtype={"channel_a": str, "channel_b": str})
        driver.get((folder / "report.html").as_uri())  # which returns once its script has run

    def all(self, selector):
        return self.driver.find_elements("css selector", selector)

    def one(self, selector):
        return self.all(selector)[0]

    def column(self, name):
        place = [th.get_attribute("data-column") for th in self.all(".edges th")].index(name)
        rows = "[...document.querySelectorAll('.edges tbody tr')]"
        return self.driver.execute_script(f"return {rows}.map(r => r.cells[{place}].textContent)")

    def pairs(self):
        return set(map(str.__add__, self.column("channel_a"), self.column("channel_b")))

    def expected(self, query):
        rows = self.edges.query(query)
        return set(rows["channel_a"] + rows["channel_b"])

    def matrix(self):
        return self.driver.execute_script("return document.querySelector('canvas').toDataURL()")

    def rows(self, table):
        """The cells of a `.table` element, as it now shows them."""
        cells = "[...arguments[0].querySelectorAll('tbody tr')].map(r => [...r.cells])"
        return self.driver.execute_script(
            f"return {cells}.map(r => r.map(c => c.textContent))", table
        )

    def saved(self, button):
        """The file that a click on this button saves."""
        folder = Path(tempfile.mkdtemp(dir=self.folder))
        saving = {"behavior": "allow", "downloadPath": str(folder)}
        self.driver.execute_cdp_cmd("Browser.setDownloadBehavior", saving)
        button.click()
        pattern = f"*.{button.get_attribute('value')}"
        wait = WebDriverWait(self.driver, 30, poll_frequency=0.05)
        return wait.until(lambda _: next(folder.glob(pattern), None))


def words_of(svg):
    return " ".join(" ".join(ElementTree.parse(svg).getroot().itertext()).split())
