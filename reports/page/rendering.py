"""Filling a template, with every style, script and library inlined."""

from importlib.util import find_spec
from pathlib import Path

import jinja2
from markupsafe import Markup

from experiments.version import product_version
from reports.published.route_identity import text_colour_on
from reports.wording.clocks import minute_text
from reports.wording.figures import capitalised
from scenarios.findings import counted

_HERE = Path(__file__).parent
_LIBRARIES = {
    "leaflet.js": ("xstatic.pkg.leaflet", "data/leaflet.js"),
    "leaflet.css": ("xstatic.pkg.leaflet", "data/leaflet.css"),
}


def render(template: str, **values: object) -> str:
    """A whole page. Every value is escaped unless it is marked as markup."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_HERE / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters |= {
        "clock": minute_text,
        "counted": counted,
        "capitalised": capitalised,
        "text_colour": text_colour_on,
    }
    return environment.get_template(template).render(inline=_inline, version=product_version(), **values)


def _inline(name: str) -> Markup:
    path = _HERE / "assets" / name
    if name in _LIBRARIES:
        # Found without being imported: only the package's JavaScript is wanted.
        package, file = _LIBRARIES[name]
        spec = find_spec(package)
        if spec is None or spec.origin is None:
            raise ModuleNotFoundError(f"No module named {package!r}", name=package)
        path = Path(spec.origin).parent / file
    text = path.read_text("utf-8").partition("//# sourceMappingURL=leaflet")[0]
    return Markup(text.replace("</script", "<\\/script"))
