"""What a run is told on the command line."""

from pathlib import Path
from typing import NamedTuple


class Settings(NamedTuple):
    data: Path = Path("data")
    against: Path | None = None  # another checkout, whose waiting times to compare with
    is_quick: bool = False  # only to see that everything runs

    def seconds(self, limit: float) -> float:
        return min(limit, 0.3) if self.is_quick else limit

    def repeats(self, count: int) -> int:
        return 1 if self.is_quick else count

    def size(self, jobs: int) -> int:
        return max(20, jobs // 100) if self.is_quick else jobs
