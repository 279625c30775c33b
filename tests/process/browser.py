"""Headless Chromium."""

import contextlib

from selenium import webdriver
from selenium.webdriver.common.by import By
from selenium.webdriver.support.select import Select


@contextlib.contextmanager
def chromium(url):
    """Opens the page, and fails at the end if it has logged an error."""
    options = webdriver.ChromeOptions()
    for flag in (
        "--headless",
        "--no-sandbox",
        "--no-proxy-server",
        "--disable-dev-shm-usage",
        "--disable-background-networking",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        "--window-size=1200,800",
    ):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    with webdriver.Chrome(options, webdriver.ChromeService("/usr/bin/chromedriver")) as browser:
        browser.get(url)
        yield browser
        assert browser.get_log("browser") == []


def text_of(browser, selector):
    return browser.execute_script(
        "return document.querySelector(arguments[0]).textContent", selector
    )


def count(browser, selector):
    return browser.execute_script("return document.querySelectorAll(arguments[0]).length", selector)


def assert_report_is_sound(browser):
    """No view of the nodes shows a value that is not there."""
    views = Select(browser.find_element(By.ID, "shown"))
    for index in range(min(len(views.options), 3)):
        views.select_by_index(index)
        page = browser.find_element(By.TAG_NAME, "main").get_attribute("innerHTML")
        assert [
            word for word in ("NaN", "undefined", "Infinity", ">null", " null") if word in page
        ] == []


def assert_paper_is_sound(folder):
    """No table or figure shows a value that is not there. Gives the page's text."""
    with chromium((folder / "report.html").as_uri()) as browser:
        page = browser.find_element(By.TAG_NAME, "main").get_attribute("innerHTML")
        assert [word for word in ("NaN", "undefined", "Infinity", "null") if word in page] == []
        assert count(browser, "figure") > 0
        return text_of(browser, "main")
