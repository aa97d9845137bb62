"""A studio and a headless Chromium, for the tests, the benchmark and the pictures."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from selenium import webdriver
from selenium.webdriver.support.wait import WebDriverWait

FLAGS = "headless disable-quic no-first-run disable-background-networking disable-component-update disable-sync"
SOFTWARE_GL = "use-angle=swiftshader enable-unsafe-swiftshader disable-gpu-compositing disable-accelerated-2d-canvas"


def has_browser() -> bool:
    return bool(shutil.which("chromium") and shutil.which("chromedriver"))


@contextmanager
def chromium(width: int, height: int) -> Iterator[webdriver.Chrome]:
    """With a page of this size."""
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium") or ""
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        for flag in [*FLAGS.split(), *SOFTWARE_GL.split(), f"user-data-dir={profile}", *["no-sandbox"] * is_root]:
            options.add_argument(f"--{flag}")
        with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as browser:
            browser.set_window_size(width, height)
            browser.set_window_size(width, 2 * height - browser.execute_script("return innerHeight"))
            yield browser


class Studio(NamedTuple):
    address: str
    process: "subprocess.Popen[str]"


@contextmanager
def studio(*words: object) -> Iterator[Studio]:
    """It is ended as by Ctrl-C."""
    command = [sys.executable, "-m", "texinterp", *map(str, words), "task=studio", "studio.open=false"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, start_new_session=True) as process:
        try:
            assert process.stdout
            yield Studio(process.stdout.readline().strip(), process)
        finally:
            process.send_signal(signal.SIGINT)


def settle(browser: webdriver.Remote, with_strip: bool = False) -> None:
    """Wait until the studio shows the sharp picture of every edit so far, and perhaps the other seeds."""
    script = "return document.body.dataset.picture == 'sharp' && !(arguments[0] && document.querySelector('.stale'))"
    WebDriverWait(browser, 180, 0.03).until(lambda _: browser.execute_script(script, with_strip))
