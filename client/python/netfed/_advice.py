"""Rewrites the command line's advice, such as `--set loss=poisson`, as keywords of Python."""

import json
import re
import shlex
from typing import Any

import yaml

_FLAGS = {
    "--node-column": "node",
    "--node": "node",
    "--ignore": "ignore",
    "--method": "method",
    "--label": "label",
    "--graph": "graph",
    "--places": "places",
    "--decimal": "decimal",
    "--header-line": "header_line",
    "--sheet": "sheet",
}
_TEXT = r'"(?:[^"\\]|\\.)*"'
# A user's text in quotes is matched first, so that it stays as it is.
_ADVICE = re.compile(
    rf"{_TEXT}|--set (?P<setting>(?:'[^']*'|\\')+|[\w.]+=(?:{_TEXT}|[\w.+-]*\w))"
    rf"|(?P<flag>--[a-z-]+)(?: (?P<value>{_TEXT}|(?:multilevel|gtv|point|comma)\b))?"
)


def with_numbers(value: Any) -> Any:
    """For YAML that was read as texts alone."""
    if isinstance(value, dict):
        return {k: v if k in ("vary", "curves") else with_numbers(v) for k, v in value.items()}
    if isinstance(value, list):
        return [with_numbers(item) for item in value]
    try:
        return json.loads(value)
    except ValueError:
        return value


def _keyword_of(setting: str) -> str:
    path, _, text = (shlex.split(setting)[0] if setting[0] == "'" else setting).partition("=")
    value = yaml.load(text, yaml.BaseLoader)
    value = value if text.startswith('"') else with_numbers(value)
    key, *inner = path.split(".")
    for name in reversed(inner):
        value = {name: value}
    return f"{key}={value!r}"


def _rewrite(found: re.Match[str]) -> str:
    if found["setting"]:
        try:
            return _keyword_of(found["setting"])
        except (TypeError, ValueError, yaml.YAMLError):
            return found[0]
    if found["flag"] == "--skip-unknown":
        return "skip_unknown=True"
    if found["flag"] not in _FLAGS:
        return found[0]
    value = found["value"] or ""
    return f"{_FLAGS[found['flag']]}=" + (repr(value) if value.isalpha() else value or "...")


def as_keywords(message: str) -> str:
    return _ADVICE.sub(_rewrite, message)
