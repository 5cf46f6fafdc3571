"""The decisions that make a study of some files. Each is guessed where the data leave no doubt, and asked otherwise."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

Key = tuple[str, ...]
Answers = Mapping[Key, Any]
Step = Literal["files", "codes"]


@dataclass(frozen=True)
class Choice:
    # Its place in the study file, where it has one. An answer is filed under it.
    key: Key
    step: Step
    group: str  # the file or column that it is about
    title: str
    options: Mapping[Any, str]  # each value in words
    value: Any
    is_open: bool
    help: str = ""
    many: bool = False  # the value is a list of options


class Doubt:
    """In place of a guess: the analyst must say. `likely` options are listed first."""

    def __init__(self, *likely: Hashable) -> None:
        self.likely = likely


@dataclass
class Interview:
    answers: Answers
    choices: list[Choice] = field(default_factory=list)

    def decide(
        self, key: Key, step: Step, group: str, title: str, options: Mapping[Any, str], guess: Any, help_text: str = ""
    ) -> Any:
        """The analyst's answer if it is still among the options, or else the guess. None while in doubt."""
        if isinstance(guess, Doubt):
            options = {value: options[value] for value in (*guess.likely, *options)}
        value = self.answers[key] if key in self.answers and self.answers[key] in options else guess
        is_open = isinstance(value, Doubt)
        self.choices.append(Choice(key, step, group, title, options, None if is_open else value, is_open, help_text))
        return None if is_open else value

    def decide_many(
        self, key: Key, group: str, title: str, options: Sequence[str], guess: Sequence[str], help_text: str = ""
    ) -> list[str]:
        answer = self.answers.get(key)
        value = list(answer if answer is not None and set(answer) <= set(options) else guess)
        self.choices.append(
            Choice(key, "files", group, title, {one: one for one in options}, value, False, help_text, True)
        )
        return value

    @property
    def questions(self) -> list[Choice]:
        return [choice for choice in self.choices if choice.is_open]


def the_only(names: Sequence[str], *, needed: bool = False) -> str | Doubt | None:
    if len(names) == 1:
        return names[0]
    return Doubt(*names) if names or needed else None
