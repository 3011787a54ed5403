"""How the library tells whoever is watching what it is doing."""

from __future__ import annotations

import warnings

from verifdb.loads import Load


class Observer:
    """Silent but for warnings. The command line has one that prints."""

    def progress(self, step: str) -> None:
        """What is being done now."""

    def note(self, text: str) -> None:
        """Something that a user would otherwise wonder about, such as a wait."""

    def warning(self, text: str) -> None:
        """Something that needs a person."""
        warnings.warn(text, stacklevel=2)

    def load(self, load: Load) -> None:
        """A file has landed, or has been refused."""
        for text in load.warnings:
            self.warning(f"{load.file}: {text}")
