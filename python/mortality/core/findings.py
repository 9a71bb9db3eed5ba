"""What a calculation has to tell its user."""

from typing import Any, NamedTuple, Self


class Finding(NamedTuple):
    code: str
    message: str

    def row(self, subject: str) -> dict[str, Any]:
        """As a row of mortality__warnings. The subject is its place in the study."""
        return {"subject": subject, **self._asdict()}

    def about(self, label: str) -> Self:
        return self._replace(message=f"{label}: {self.message}")
