"""MkDocs hooks: the repository's own pages become a site, with no second copy of any.

Pages are written to be read in the repository. These hooks make README.md the home page, follow
links that leave docs/, typeset equations as MathML, and add a page for each public name.
"""

import inspect
import posixpath
import re
import sys
from pathlib import Path

from latex2mathml.converter import convert
from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File, InclusionLevel

ROOT = Path(__file__).resolve().parents[2]
DOCS = ROOT / "docs"
README = ROOT / "README.md"
FENCED = re.compile(r"^```([^\n]*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
LINK = re.compile(r"(?<=\]\()(?!https?:)([^)\s#]+)(?=(?:#[^)\s]*)?\))")
INLINE_MATH = re.compile(r"\$`([^`]+)`\$")
API = "Python API"


def public_names():
    """{section: {name: object}}. Each section has a folder, as `fit` and `Fit` may be one file."""
    if str(ROOT / "src") not in sys.path:
        sys.path.insert(0, str(ROOT / "src"))
    import fadeout

    sections = {"Functions": {}, "Classes": {}, "Named models": {}, "Errors": {}, "Values": {}}
    for name in sorted(fadeout.__all__):
        thing = getattr(fadeout, name)
        if inspect.isclass(thing):
            sections["Errors" if issubclass(thing, Exception) else "Classes"][name] = thing
        elif thing is not fadeout.models:
            sections["Functions" if callable(thing) else "Values"][name] = thing
    for name in fadeout.models.__all__:
        sections["Named models"][f"models.{name}"] = getattr(fadeout.models, name)
    return sections


def api_page(section, name):
    return f"api/{section.lower().replace(' ', '-')}/{name}.md"


def api_index():
    for section, names in public_names().items():
        yield f"\n## {section}\n\n| name | summary |\n|---|---|"
        for name, thing in names.items():
            text = (inspect.getdoc(thing) or "") if callable(thing) else f"`{thing!r}`"
            summary = " ".join(text.split("\n\n")[0].split()).replace("|", r"\|")
            yield f"| [`{name}`]({api_page(section, name)}) | {summary} |"


def place(path):
    """Where a file or a folder of the repository stands on the site."""
    if path == README:
        return "index.md"
    if path.is_relative_to(DOCS):
        return path.relative_to(DOCS).as_posix()
    return f"source/{path.relative_to(ROOT).as_posix()}.md"


def linked_outside():
    """What the pages link to that is no page, such as the licence."""
    for page in (README, *DOCS.rglob("*.md")):
        for target in LINK.findall(FENCED.sub("", page.read_text(encoding="utf-8"))):
            path = (page.parent / target).resolve()
            if not path.exists() or not path.is_relative_to(ROOT):
                raise PluginError(f"{page.relative_to(ROOT)} links to {target}, which is missing.")
            if path != README and not path.is_relative_to(DOCS):
                yield path


def listing(path):
    """A page that shows a file, or each file of a folder."""
    parts = ["---\nsearch: {exclude: true}\n---", f"# {path.relative_to(ROOT).as_posix()}"]
    for file in sorted(path.iterdir()) if path.is_dir() else [path]:
        if file.is_file():
            if file != path:
                parts.append(f"## `{file.name}`")
            language = "python" if file.suffix == ".py" else "text"
            parts.append(f"~~~~{language}\n{file.read_text(encoding='utf-8')}\n~~~~")
    return "\n\n".join(parts)


def on_config(config):
    pages = next(entry[API] for entry in config.nav if isinstance(entry, dict) and API in entry)
    for section, names in public_names().items():
        entries = [{name.replace("__", "&#95;&#95;"): api_page(section, name)} for name in names]
        pages.append({section: entries})


def on_files(files, config):
    def add(uri, content, **options):
        files.append(File.generated(config, uri, content=content, **options))

    add(place(README), README.read_text(encoding="utf-8"))
    for path in sorted(set(linked_outside())):
        add(place(path), listing(path), inclusion=InclusionLevel.NOT_IN_NAV)
    for section, names in public_names().items():
        for name in names:
            add(api_page(section, name), f"::: fadeout.{name}")


def mathml(latex, display):
    # As entities, so that Markdown finds no emphasis or link in an equation.
    markup = convert(latex, display=display)
    return re.sub(r"[*_\[\]|\\]", lambda sign: f"&#{ord(sign[0])};", markup)


def on_page_markdown(markdown, page, **_):
    uri = page.file.src_uri
    if uri.startswith(("api/", "source/")):
        # In a search, the written pages come before the many members that share a word.
        page.meta.setdefault("search", {"boost": 0.5})
        return markdown
    folder = ROOT if uri == place(README) else (DOCS / uri).parent

    def link(match):
        return posixpath.relpath(
            place((folder / match[0]).resolve()), posixpath.dirname(uri) or "."
        )

    def prose(text):
        # Without the span, an equation that starts a line would end its paragraph.
        text = LINK.sub(link, text)
        return INLINE_MATH.sub(lambda match: f"<span>{mathml(match[1], 'inline')}</span>", text)

    def block(info, text):
        """The words after a fence are for tests/test_docs.py. A file's name becomes a title."""
        language, *words = info.split() or ["text"]
        if language == "math":
            return f'<div class="equation">{mathml(text, "block")}</div>'
        title = f' title="{words[0]}"' if words and "." in words[0] else ""
        return f"```{language}{title}\n{text}```"

    first, *rest = FENCED.split(markdown)
    parts = [prose(first)]
    for info, text, after in zip(rest[::3], rest[1::3], rest[2::3], strict=True):
        parts += [block(info, text), prose(after)]
    if uri == "api.md":
        parts.append("\n".join(api_index()))
    return "".join(parts)
