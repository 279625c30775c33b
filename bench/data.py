"""The data that the small benchmarks run on."""

from pathlib import Path

from tests.driver.programs import SHARED, Sample


def weather(scratch: Path) -> Path:
    """The folder of the weather job, or of a generated one of its size."""
    if (SHARED / "data" / "weather").is_dir():
        return SHARED / "data" / "weather"
    print("The weather data is absent, so generated data stands in for it.")
    return Sample(scratch / "sbm", "sbm").folder
