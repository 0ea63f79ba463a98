"""What people look at: the help, the comparison's figures and the batch report."""
import html
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from skimage.metrics import peak_signal_noise_ratio, structural_similarity

from program import hill, lines, run, save_png

COMMANDS = ["", "batch", "compare", "convert", "fold", "fuse", "graph", "info", "live", "merge", "plan", "series"]


def help_of(command, flag, columns):
    return run(*command.split(), flag, env={**os.environ, "COLUMNS": str(columns)}).stdout.decode()


def test_the_help_fits_one_screen():
    text = help_of("", "--help", 80)
    assert len(text.splitlines()) < 24
    assert all(word in text for word in ("Examples:", "--lambda", "--preview", "--help-all", "batch"))


@pytest.mark.parametrize("command", COMMANDS)
def test_the_help_is_wrapped_between_words(command):
    narrow, wide = (help_of(command, "--help-all", columns) for columns in (60, 120))
    assert max(map(len, narrow.splitlines())) <= 60
    assert narrow.replace(" \\\n", " ").split() == wide.replace(" \\\n", " ").split()


def test_compare_agrees_with_scikit_image():
    truth = hill(height=150, width=40) + np.random.RandomState(1).randint(0, 30, (150, 40, 3))
    result = truth + 256 * (np.random.RandomState(2).rand(*truth.shape) < 0.01)
    [found] = lines("compare", save_png("result.png", result), save_png("truth.png", truth), "--lambda", 256)
    for suffix, curve in (("", lambda x: x), ("_mu", lambda x: np.log1p(5000 * x) / np.log1p(5000))):
        pair = curve(truth / truth.max()), curve(result / truth.max())
        assert found["psnr" + suffix] == pytest.approx(peak_signal_noise_ratio(*pair, data_range=1))
        assert found["ssim" + suffix] == pytest.approx(structural_similarity(
            *pair, data_range=1, channel_axis=2, gaussian_weights=True, use_sample_covariance=False))


def in_a_browser(report, script):
    """The value of `script`, in which `page` is the report. That allows no scripts, so a page around it runs this."""
    chromium = shutil.which("chromium")
    if not chromium:
        pytest.skip("chromium is not installed")
    Path("probe.html").write_text(f"""<meta charset="utf-8"><iframe width="1200" height="900" src="{report}" onload="
      const page = this.contentDocument, all = query => [...page.querySelectorAll(query)];
      document.body.textContent = JSON.stringify({html.escape(script)});"></iframe>""")
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
             "--disable-component-update", "--disable-sync", "--host-resolver-rules=MAP * ~NOTFOUND",
             "--allow-file-access-from-files", f"--user-data-dir={Path('profile').resolve()}"]
    flags += ["--no-sandbox"] if os.geteuid() == 0 else []
    dom = subprocess.run([chromium, *flags, "--dump-dom", Path("probe.html").resolve().as_uri()],
                         capture_output=True, check=True, timeout=120).stdout.decode()
    return json.loads(html.unescape(re.search("<body>(.*)</body>", dom, re.S)[1]))


def test_the_report_in_a_browser():
    calm, doubtful, broken = "a \"quoted\" 'näme' 夕日 &amp;.png", "b <img src=x onerror=alert(1)>.png", "c <b>.png"
    save_png(f"in/{calm}", hill() % 256)
    save_png(f"in/{doubtful}", np.random.RandomState(0).randint(0, 256, (300, 400, 3)))
    Path("in", broken).write_text("broken")
    run("batch", "in", "-o", "out", "--report", "out/report.html", "--max-fold", 9, status=1)
    seen = in_a_browser("out/report.html", """{
        names: all('.name').map(name => name.textContent),
        widths: all('img').map(image => image.naturalWidth),
        local: all('img').every(image => image.src.startsWith('data:')),
        red: all('img[alt=result]').map(image => {
          const canvas = new OffscreenCanvas(1, 1).getContext('2d');
          canvas.imageSmoothingQuality = 'high';
          canvas.drawImage(image, 0, 0, 1, 1);
          const [red, green] = canvas.getImageData(0, 0, 1, 1).data;
          return red > 2 * green;
        }),
        clicked: [0, 1, 2].map(() => {
          const image = all('img')[1], width = image.getBoundingClientRect().width;
          image.click();
          return width > 1000;
        }),
        text: page.body.innerText}""")
    assert seen["names"] == [f"in/{name}" for name in (broken, doubtful, calm)]
    assert seen["widths"] == [200, 400, 64, 64] and seen["local"]
    assert seen["red"] == [True, False] and seen["clicked"] == [False, True, False]
    for once in ("3 files: 2 done (1 doubtful), 0 skipped, 1 failed", "lambda 256", "--max-fold 9", broken, doubtful):
        assert seen["text"].count(once) == 1


def test_a_long_report_opens_one_page_and_says_a_common_warning_once():
    Path("in").mkdir()
    np.save("in/film.npy", np.broadcast_to(np.arange(200, 360, 20) % 256, (250, 8, 8)).astype(np.uint8))
    run("batch", "in", "-o", "out", "--format", "npy", "--preset", "fast", "--report", "report.html")
    page = Path("report.html").read_text()
    assert re.findall(r'<details class="page"( open)?', page) == [" open", "", ""]
    assert page.count("<img") == 350 and page.count("250 images: ") == page.count("<li") == 1
