import os
import shutil

import pytest
from browser import Page
from selenium import webdriver

FLAGS = "headless disable-gpu disable-quic no-first-run disable-background-networking"
FLAGS += " disable-component-update disable-sync disable-dev-shm-usage window-size=1300,2000"


@pytest.fixture(scope="session")
def driver():
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if not (browser and shutil.which("chromedriver")):
        pytest.skip("chromium and chromedriver are not on PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = browser
    for flag in FLAGS.split() + ["no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(f"--{flag}")
    with webdriver.Chrome(
        options, webdriver.ChromeService(shutil.which("chromedriver"))
    ) as running:
        yield running


@pytest.fixture
def opened(driver, tmp_path):
    """Writes a result and opens its page, which must raise no error and fetch nothing."""

    def open_page(result):
        result.write(tmp_path, force=True)
        return Page(driver, tmp_path)

    yield open_page
    assert driver.get_log("browser") == []
    assert driver.execute_script("return performance.getEntriesByType('resource')") == []
