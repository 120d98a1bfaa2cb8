"""Lists the public surface, a line an item: python .ci/surface.py FOLDER_OF_RUSTDOC

The Rust items come from rustdoc's pages, and the rest from the installed Python package.
"""

import html
import inspect
import json
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, is_typeddict

import corowalk

# The other automatic traits are unstable, and differ between compilers.
AUTOMATIC = re.compile(r"\b(Send|Sync|Unpin) for")
HEADER = re.compile(r'<h([34]) class="code-header">(.*?)</h\1>', re.S)


def plain(markup: str) -> str:
    markup = re.sub(r"<summary.*?</summary>|ⓘ", "", markup, flags=re.S)
    text = html.unescape(re.sub(r"<[^>]*>", "", re.sub(r"</?div[^>]*>", " ", markup)))
    return re.sub(r"(?<=\() |,(?= \))", "", " ".join(text.split())).replace(" )", ")")


def earlier_forms(declaration: str) -> Iterator[str]:
    """A type that may grow, without its last variants or fields, so that a new one adds a line."""
    if declaration.endswith("(/* private fields */);"):
        # A user cannot tell whether private fields have names.
        yield declaration.replace("(/* private fields */);", " { /* private fields */ }")
    elif declaration.startswith("#[non_exhaustive] pub enum"):
        for comma in re.finditer(r",(?= [A-Z])", declaration):
            yield declaration[: comma.end()] + " }"
    elif declaration.startswith("#[non_exhaustive] pub struct"):
        end = declaration.rpartition(",")[2]
        for comma in re.finditer(r",(?= pub )", declaration):
            yield declaration[: comma.end()] + end


def rust_page(page: str) -> Iterator[str]:
    own, _, automatic = page.split('id="blanket-implementations"')[0].partition(
        'id="synthetic-implementations"'
    )
    for declaration in re.findall(r'<pre class="rust item-decl">(.*?)</pre>', own, re.S):
        # A trait's items follow one by one.
        yield re.sub(r"^(pub trait .*?) \{.*", r"\1", plain(declaration))
        yield from earlier_forms(plain(declaration))
    is_inherent = True
    for level, markup in HEADER.findall(own.split('id="deref-methods')[0]):
        if level == "4" and is_inherent:
            yield plain(markup)
        elif level == "3":
            is_inherent = " for " not in plain(markup)
    for required in re.findall(r'id="tymethod\.(\w+)"', own):
        yield f"requires {required}"
    for level, markup in HEADER.findall(own):
        if (level == "3" and " for " in plain(markup)) or plain(markup).startswith("type "):
            yield plain(markup)
    yield from (plain(h[1]) for h in HEADER.findall(automatic) if AUTOMATIC.search(plain(h[1])))


def rust(folder: Path) -> Iterator[str]:
    for link in re.findall(r'<li><a href="([^"#]+)">', (folder / "all.html").read_text()):
        name = re.sub(r"\w+\.(\w+)\.html", r"\1", link).replace("/", "::")
        yield from (f"rust {name}: {line}" for line in rust_page((folder / link).read_text()))


def signatures(function: Any) -> Iterator[inspect.Signature]:
    """Also without its last optional keywords, so that a new keyword only adds a line."""
    signature = inspect.signature(function)
    yield signature
    parameters = list(signature.parameters.values())
    for last in [each for each in reversed(parameters) if each.kind == each.KEYWORD_ONLY]:
        if last.default is last.empty:
            break
        parameters.remove(last)
        yield signature.replace(parameters=parameters)


def python(name: str, item: Any) -> Iterator[str]:
    if is_typeddict(item):
        for key, kind in item.__annotations__.items():
            yield f"python {name}[{key}]: {kind.__forward_arg__}"
    elif inspect.ismodule(item):
        for member in item.__all__:
            yield from python(f"{name}.{member}", getattr(item, member))
    elif inspect.isclass(item):
        yield f"python class {name}"
        yield from (f"python {name}.{field}" for field in inspect.get_annotations(item))
        for member in vars(item):
            if not member.startswith("_") or member in ("__iter__", "__len__", "__getitem__"):
                yield from python(f"{name}.{member}", getattr(item, member))
    elif callable(item):
        yield from (f"python {name}{each}".replace("'", "") for each in signatures(item))
    else:
        yield f"python {name}"


def run(*arguments: str) -> str:
    command = [sys.executable, "-m", "corowalk", *arguments]
    return subprocess.run(command, input="a b\n", capture_output=True, text=True, check=True).stdout


def command() -> Iterator[str]:
    for name in re.findall(r"^  corowalk (\w+)", run("-h"), re.M):
        for entry in re.split(r"\n {2,6}(?=-\w|--\w|[<\[][A-Z])", run(name, "-h"))[1:]:
            flag = re.split(r"  |\n", entry)[0]
            values = re.findall(r"\[(?:default|possible values): .*?\]", " ".join(entry.split()))
            yield " ".join([f"command {name}: {flag}", *values])
    for name, arguments in [("info", "--json"), ("walk", "--stats - -o /dev/null")]:
        keys = json.loads(run(name, "-", "--no-header", *arguments.split()))
        yield from (f"command {name}: JSON key {key}" for key in keys)


if __name__ == "__main__":
    lines = {*rust(Path(sys.argv[1])), *python("corowalk", corowalk), *command()}
    print("\n".join(sorted(lines)))
