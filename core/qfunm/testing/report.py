"""What the checks found."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Result:
    """One check's outcome. ``message`` says why it failed or was skipped."""

    name: str
    status: Literal["passed", "failed", "skipped"]
    message: str = ""

    def __str__(self) -> str:
        return f"{self.status:<7} {self.name}" + (f": {self.message}" if self.message else "")


@dataclass(frozen=True)
class Report:
    """The outcome of every check of ``kind`` on the plugin ``name``."""

    kind: str
    name: str
    results: tuple[Result, ...]

    @property
    def passed(self) -> bool:
        """Whether no check failed. A skipped check vouches for nothing."""
        return all(result.status != "failed" for result in self.results)

    def __bool__(self) -> bool:
        # Otherwise `assert check(...)` would hold for any plugin.
        return self.passed

    def __str__(self) -> str:
        title = f"{self.kind} {self.name}: {'passed' if self.passed else 'failed'}"
        return "\n  ".join([title, *map(str, self.results)])
