"""The file that a plan was read from."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Source:
    name: str

    def where(self, index: int) -> str:
        return f"{self.name}, line {index + 2}"
