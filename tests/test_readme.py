import re
from pathlib import Path

from scenarios import write_example

ROOT = Path(__file__).resolve().parents[1]


def test_the_python_example_runs(tmp_path, monkeypatch, capsys):
    path = write_example(tmp_path / "town")
    path.write_text(re.sub(r"(?m)^(train|test)_days = \d+", r"\1_days = 2", path.read_text("utf-8")), "utf-8")
    monkeypatch.chdir(tmp_path)
    exec(re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.DOTALL)[1], {})
    served = dict(re.findall(r"(\S+) serves (\d+)%", capsys.readouterr().out))
    assert list(served) == ["microtransit", "transit", "on-demand", *(f"rideshare-{n}" for n in (1, 2, 4))]
    assert int(served["microtransit"]) > int(served["transit"]) > 0


def test_links_between_pages_lead_somewhere():
    pages = [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]
    links = [
        (page, target)
        for page in pages
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8"))
    ]
    assert links
    assert [link for link in links if not (link[0].parent / link[1]).exists()] == []
