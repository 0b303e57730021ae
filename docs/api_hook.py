"""An MkDocs hook that appends every public signature and docstring to the API page."""

import inspect

import fadeout


def on_page_markdown(markdown, page, **_):
    if page.file.src_uri != "api.md":
        return markdown
    return "\n\n".join([markdown, *(section for name in fadeout.__all__ for section in sections(name))])


def sections(name):
    item = getattr(fadeout, name)
    yield f"## {name}\n\n{described(name, item)}"
    if inspect.isclass(item):
        for member, value in inspect.getmembers(item, callable):
            if not member.startswith("_") and getattr(value, "__module__", "").startswith("fadeout"):
                yield f"### {name}.{member}\n\n{described(member, value)}"


def described(name, item):
    try:
        parameters = [p for p in inspect.signature(item).parameters.values() if p.name != "self"]
        call = name + str(inspect.Signature([p.replace(annotation=p.empty) for p in parameters]))
    except ValueError:
        call = name
    return f"```python\n{call}\n```\n\n```text\n{inspect.getdoc(item) or ''}\n```"
