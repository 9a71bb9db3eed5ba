"""What this release is, and where its dbt project lies."""

from pathlib import Path

__version__ = "3.0.0"


def project_folder() -> Path:
    """The dbt project: inside a wheel, or else the checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / "_project" if (package / "_project").is_dir() else package.parents[1]


def demo_study() -> Path:
    return project_folder() / "examples" / "demo" / "study.yml"
