"""What can stop a method."""


class SetupError(ValueError):
    """A study asks for something that cannot be done. `key` is the part of the study to mend."""

    def __init__(self, key: str, cause: str) -> None:
        super().__init__(key, cause)
        self.key = key
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.key}: {self.cause}"


class Interrupted(Exception):
    """The user asked to stop. A method catches this, and returns the best that it has."""


class ModelFailed(Exception):
    """The model gave no usable result. The message is the first cause."""
