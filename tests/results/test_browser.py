import html
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import cosim

# Drags across the middle half of the first chart, and then double-clicks.
READER = """<script>
addEventListener("load", () => {
  const canvas = document.querySelector("canvas"), box = canvas.getBoundingClientRect(), seen = {};
  const chart = JSON.parse(document.querySelector("figure script").textContent);
  const [left, , right] = chart.box;
  for (const [name, share] of [["pointerdown", 0.25], ["pointerup", 0.75]]) {
    const clientX = box.left + box.width * (left + share * (right - left));
    canvas.dispatchEvent(new PointerEvent(name, { clientX }));
  }
  const pixels = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
  const drawn = pixels.filter((red, k) => k % 4 == 0 && red < 60 && pixels[k + 2] > 150).length;
  const span = canvas.dataset.span;
  canvas.dispatchEvent(new MouseEvent("dblclick"));
  document.body.textContent = JSON.stringify({
    span, drawn, after: canvas.dataset.span, lowest: Math.min(...unpack(chart.lines[0].y)),
    images: [...document.images].map((image) => image.naturalWidth > 0),
    fetched: performance.getEntriesByType("resource").length,
  });
});
</script>"""


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium on the PATH")
def test_a_long_runs_report_is_small_keeps_its_peak_and_zooms_offline():
    values = np.random.default_rng(0).normal(size=(200_001, 12))
    values[123_457, 0] = -50
    table = pd.DataFrame(values).add_prefix("y").rename_axis("time")
    figures = {f"figures.f{k}.lines": {"a": f"t.y{k}", "b": "t.y11"} for k in range(11)}
    cosim.Scenario(stop=200_000).add("t", table=table).record(step=1).set(figures).run("out")
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert len(page.encode()) < 5e6
    Path("read.html").write_text(page.replace("</body>", f"{READER}</body>"), encoding="utf-8")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync dump-dom" + " no-sandbox" * (os.getuid() == 0)
    line = [
        "chromium",
        *(f"--{flag}" for flag in flags.split()),
        "--host-resolver-rules=MAP * ~NOTFOUND",
        f"--user-data-dir={Path('profile').resolve()}",
        Path("read.html").resolve().as_uri(),
    ]
    shown = subprocess.run(line, capture_output=True, text=True, timeout=120).stdout
    seen = json.loads(html.unescape(re.search(r"<body>(\{.*?\})", shown)[1]))
    hours = [float(end) for end in seen["span"].split(",")]
    assert hours == approx([50_000 / 3600, 150_000 / 3600], abs=0.2)
    assert seen["drawn"] > 100 and seen["after"] == "" and seen["lowest"] == approx(-50)
    assert seen["images"] == [True] * 11 and seen["fetched"] == 0
