"""What a job's `own` may say to a PyTorch model."""

import dataclasses

from netfed._local_model import SettingError, Settings

_LIMITS = {"steps": 10_000, "batch": 1_000_000, "rate": 1e6, "clip": 1e30}
_USUAL_BATCH = 32
_USUAL_CLIP = 3


@dataclasses.dataclass(frozen=True)
class Training:
    steps: int
    batch: int
    rate: float | None  # Unset, it is the optimiser's own.
    clip: float  # 0 for none.

    @classmethod
    def of(cls, settings: Settings, min_rows: int, has_own_optimizer: bool) -> "Training":
        numbers = {name: _checked(name, value) for name, value in settings.items()}
        if numbers.get("batch", min_rows) < min_rows:
            raise SettingError("batch", f"must be at least the site's min_rows, {min_rows}")
        return cls(
            steps=int(numbers.get("steps", 10)),
            batch=int(numbers.get("batch", max(_USUAL_BATCH, min_rows))),
            rate=numbers.get("rate"),
            clip=numbers.get("clip", 0 if has_own_optimizer else _USUAL_CLIP),
        )


def _checked(name: str, value: int | float | str) -> float:
    if name not in _LIMITS:
        raise SettingError(name, f"is no setting of netfed.torch; those are {', '.join(_LIMITS)}")
    is_count = name in ("steps", "batch")
    is_number = type(value) is int or (type(value) is float and not is_count)
    number = float(value) if is_number else -1
    if 0 < number <= _LIMITS[name] or (name == "clip" and number == 0):
        return number
    kind = "a whole number" if is_count else "a number"
    raise SettingError(name, f"must be {kind} above 0, and at most {_LIMITS[name]:g}")
