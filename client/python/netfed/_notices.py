"""The command line's notes, warnings and errors, with keywords of Python in place of its flags."""

import json
from typing import Any

import yaml

_KEYWORDS = {"--node-column": "node", "--skip-unknown": "skip_unknown=True"}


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


def _keyword_of(fix: dict[str, Any]) -> str:
    value = fix["value"]
    if "flag" in fix:
        name, *inner = [_KEYWORDS.get(fix["flag"], fix["flag"][2:].replace("-", "_"))]
    else:
        name, *inner = fix["key"].split(".")
    if value is None:
        return name if "=" in name else f"{name}=..."
    if "key" in fix:
        try:
            read = yaml.load(value, yaml.BaseLoader)
            value = read if value.startswith('"') else with_numbers(read)
        except (TypeError, yaml.YAMLError):
            return str(fix["text"])
    for key in reversed(inner):
        value = {key: value}
    return f"{name}={value!r}"


def message_of(notice: dict[str, Any]) -> str:
    message: str = notice["message"]
    fixes = [notice["fix"], *notice["other_fixes"]] if notice["fix"] else []
    # One fix's text may begin another's.
    for fix in sorted(fixes, key=lambda fix: -len(fix["text"])):
        message = message.replace(fix["text"], _keyword_of(fix))
    return message
