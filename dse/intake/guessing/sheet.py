"""One table while its section is being drafted, and the words for the keys that name its columns."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from dse.intake.guessing.glance import Column, Glance
from dse.intake.guessing.interview import Doubt, Interview

# By key: the control's title, and its help.
FIELDS = {
    "status": (
        "Result of the matching",
        "Says whether the row is matched, in the survey only, in the census only, or erroneous.",
    ),
    "in_census": ("In the census", "In place of a result: yes if the census has the person."),
    "in_survey": ("In the survey", "In place of a result: yes if the survey has the person."),
    "match": ("Match status", "Whether the person was found in the census."),
    "correct": ("Enumeration status", "Whether the census record is correct."),
    "times_counted": ("Times counted", "How often the census counted the person or dwelling."),
    "should_count": ("Should be counted", "Yes if the census should have counted the person."),
    "id": ("Person's ID", "What the links know the person by."),
    "p_sample": ("Survey person's ID", "The ID that the P sample has too."),
    "e_sample": ("Census record's ID", "The ID that the E sample has too."),
    "history": ("Capture history", "A 1 or a 0 for each list, as in 10."),
    "first": ("On the first list", "The first list plays the census."),
    "second": ("On the second list", "The second list plays the survey."),
    "weight": ("Weight", "The survey weight. Without one, everyone weighs the same."),
    "e_weight": ("Census records' weight", "Where the census records have a weight of their own."),
    "cluster": ("Cluster", "The sampled block or enumeration area. Without one, each person is sampled alone."),
    "stratum": ("Stratum", "The sampling stratum that the cluster was drawn from."),
    "count": ("Number in the row", "Without one, a row is one person."),
    "imputed": ("Whole-person imputations", "How many of the row's persons were imputed."),
    "mover": ("Mover status", "Who is a non-mover, an in-mover or an out-mover since census day."),
    "interview": ("Interviewed", "No for a non-interview, whose weight is passed on."),
    "dwelling": ("Dwelling", "The label that ties a person to a dwelling."),
    "vacant": ("Vacant", "Yes if there was no one to survey."),
    "non_private": ("In non-private dwellings", "How many of the counts were in hotels, hospitals and the like."),
    "late_return": ("On late returns", "How many of the counts were on forms that came after the survey began."),
    "non_contact": (
        "In the non-contact sector",
        "Yes if the person should have been counted in an imputed or late dwelling.",
    ),
}


@dataclass
class Sheet:
    role: str
    title: str
    glance: Glance  # with the columns of any joined file
    interview: Interview
    section: dict[str, Any]
    # The columns that have a use, or that are the likely answer to an open question.
    taken: set[str] = field(default_factory=set)

    @property
    def free(self) -> list[Column]:
        return [column for column in self.glance if column.name not in self.taken]

    def free_among(self, columns: Iterable[Column]) -> list[str]:
        return [column.name for column in columns if column.name not in self.taken]

    def column(self, key: str) -> Column | None:
        return self.glance.columns.get(self.section.get(key, ""))

    def is_decided(self, key: str) -> bool:
        return any(choice.key == (self.role, key) for choice in self.interview.choices)

    def decide(self, key: str, guess: str | Doubt | None, *, needed: bool = False) -> str | None:
        options: dict[str | None, str] = {} if needed else {None: "(none)"}
        options |= {name: name for name in self.glance.columns}
        title, help_text = FIELDS[key]
        guess = Doubt() if needed and guess is None else guess
        name = self.interview.decide((self.role, key), "files", self.title, title, options, guess, help_text)
        if name:
            self.section[key] = name
            self.taken.add(name)
        elif isinstance(guess, Doubt) and self.interview.choices[-1].is_open and key != "stratum":
            self.taken |= set(map(str, guess.likely))
        return name
