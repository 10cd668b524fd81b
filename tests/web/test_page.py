"""The page in headless Chromium, against the real command."""

import os
import re
import shutil
import signal
import subprocess

import pytest
from selenium import webdriver
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import Select, WebDriverWait

import seqdb
from tests.conftest import command

BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")
DRIVER = shutil.which("chromedriver")
MARKUP = "<img/src=x/onerror=alert(1)>"
QUIET = ("gpu", "quic", "background-networking", "component-update", "sync")


def open_browser(downloads):
    options = webdriver.ChromeOptions()
    options.binary_location = BROWSER
    for flag in ("--headless", "--no-first-run", *(f"--disable-{each}" for each in QUIET)):
        options.add_argument(flag)
    if os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    options.add_experimental_option("prefs", {"download.default_directory": str(downloads)})
    return webdriver.Chrome(options, webdriver.ChromeService(DRIVER))


def submit(browser, tab, **fields):
    browser.find_element(By.CSS_SELECTOR, f"nav a[href='#{tab}']").click()
    section = browser.find_element(By.CSS_SELECTOR, f"[data-tab={tab}]")
    WebDriverWait(browser, 10).until(lambda _: section.is_displayed())
    for name, value in fields.items():
        field = section.find_element(By.NAME, name)
        if field.tag_name == "select":
            Select(field).select_by_visible_text(value)
        else:
            field.clear()
            field.send_keys(value)
    section.find_element(By.CSS_SELECTOR, "form button").click()
    WebDriverWait(browser, 400).until(
        lambda _: section.find_elements(By.CSS_SELECTOR, ".bar, .error")
    )
    return section.find_element(By.CLASS_NAME, "result")


def texts_of(result, selector):
    return [each.text for each in result.find_elements(By.CSS_SELECTOR, selector)]


@pytest.mark.skipif(not (BROWSER and DRIVER), reason="chromium and chromedriver are not installed")
def test_every_tab(cli, tmp_path, phage):
    path = seqdb.build({MARKUP: phage[:30_000], "b": phage[30_000:]}, tmp_path / "page.seqdb").path
    (tmp_path / "p.fa").write_text(f">{MARKUP}\nGGGCGGCGTCTCGCGGGTT\n>q\nGAATTCGGCCTTT\n")
    with subprocess.Popen(
        command("serve", path, "--port", 0), stdout=subprocess.PIPE, text=True
    ) as server:
        try:
            with open_browser(tmp_path) as browser:
                browser.get(re.search(r"http://127.0.0.1:\d+/", server.stdout.readline())[0])
                check_search(browser, cli, tmp_path, path)
                check_other_tabs(browser)
        finally:
            server.send_signal(signal.SIGINT)
    assert server.returncode == 130


def check_search(browser, cli, folder, path):
    result = submit(browser, "search", patterns=(folder / "p.fa").read_text(), mode="with edits")
    expected = cli("search", path, "-f", folder / "p.fa", "--edits", 2)
    assert texts_of(result, "tbody td:first-child") == [row[0] for row in expected.rows[1:]]
    assert texts_of(result, ".tracks span")[0] == MARKUP and not browser.find_elements(
        By.TAG_NAME, "img"
    )
    assert texts_of(result, "tbody tr:first-child mark") == ["-", "T", "A", "C"]
    result.find_element(By.XPATH, ".//th/button[.='start']").click()
    starts = [int(text.replace(",", "")) for text in texts_of(result, "tbody td:nth-child(2)")]
    assert starts == sorted(int(row[1]) for row in expected.rows[1:])
    for form in ("tsv", "bed"):
        result.find_element(By.XPATH, f".//button[.='Download {form.upper()}']").click()
        printed = cli("search", path, "-f", folder / "p.fa", "--edits", 2, "--format", form).out
        saved = folder / f"hits.{form}"
        WebDriverWait(browser, 20).until(
            lambda _, file=saved: file.exists() and file.stat().st_size
        )
        assert saved.read_text() == printed
    assert "over 10,000 rows" in submit(browser, "search", patterns="A", mode="exactly").text
    result = submit(
        browser, "search", patterns="GGGCGGCGACCTCGCGGGTC", mode="by a matrix", matrix="transition"
    )
    assert texts_of(result, "tbody td:nth-child(5)") == ["0.5"]


def check_other_tabs(browser):
    plot = submit(browser, "repeats", min_length="14").find_element(By.TAG_NAME, "img")
    assert plot.get_property("naturalWidth") > 500
    assert "Cost 4" in submit(browser, "pairwise", x="ACGTAC", y="ACAC").text
    result = submit(
        browser, "pairwise", x="CDABAC", y="ABCABBA", mode="common subsequence", min_length="2"
    )
    assert "distance 7" in result.text
    assert texts_of(submit(browser, "zscore", patterns="GAATTC"), "tbody td")[:2] == ["GAATTC", "5"]
