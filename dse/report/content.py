"""What a report says, whatever its format."""

from collections.abc import Sequence
from datetime import UTC, datetime

import dse
from dse.charts.outlines import Outlines
from dse.coverage.fit import Fit
from dse.coverage.registry import label
from dse.coverage.settings import as_shown, spec_in_force
from dse.coverage.tables.groups import Breakdown
from dse.narrative import story
from dse.narrative.doubts import doubts
from dse.narrative.evidence import caveats
from dse.narrative.methods import method_paragraphs
from dse.narrative.review import ALWAYS_ASSUMED, assumptions
from dse.narrative.scope import scope_sentences
from dse.problems import Problem, refuse
from dse.report.chapters import annex, areas, content_error, coverage, summary, survey
from dse.report.chapters.sources import Sources
from dse.report.document import Bullets, Chapter, Heading, Report
from dse.report.saving import has_files
from dse.spec.study_file import spec_text


def require_publishable(fits: Sequence[Fit], lead: Fit) -> None:
    """Refuses what the suppression cannot meet."""
    study = lead.study
    min_persons = study.spec.tables.min_persons
    if min(study.sample(side).persons.sum() for side in study.sides) < min_persons:
        message = f"The whole sample has under {min_persons:,} persons, so every result would be suppressed."
        raise refuse("all-suppressed", message, "Lower the threshold.")
    Sources(fits, lead, None).suppression.hidden(Breakdown.of(study))


def build_report(fits: Sequence[Fit], lead: Fit, left_out: Sequence[Problem], outlines: Outlines | None) -> Report:
    require_publishable(fits, lead)
    study, sources = lead.study, Sources(fits, lead, outlines)

    def worded(problem: Problem, methods: Sequence[str] = ()) -> str:
        text = sources.suppression.problem(problem)
        return f"{', '.join(map(label, methods))}: {text}" if methods else text

    concerns = doubts(lead, fits, left_out)
    grave = [worded(one.problem, one.methods) for one in concerns if one.beside_headline]
    others = [worded(one.problem, one.methods) for one in concerns if not one.beside_headline]
    notes = caveats(fits) + [worded(problem) for problem in study.problems if problem.severity == "note"]
    notes += [worded(problem, [fit.method]) for fit in fits for problem in fit.warnings if problem.severity == "note"]
    headline, findings = story.how_many(lead), story.findings(lead, fits, sources.groups, sources.areas)
    facts, reproduction = _facts(sources), _reproduction(lead)
    settings = spec_text(spec_in_force(as_shown(lead), fits))
    closing = annex.closing(sources, [*grave, *others], notes, facts, reproduction, settings)
    assumed = Bullets([ALWAYS_ASSUMED, *assumptions(study), "Intervals cover sampling error, and no failure of these."])
    chapters = [
        summary.chapter(sources, headline, findings, [one.problem for one in concerns if one.beside_headline]),
        survey.chapter(sources),
        coverage.chapter(sources),
        areas.chapter(sources),
        content_error.chapter(sources),
        Chapter("Method and assumptions", [*method_paragraphs(lead), Heading("What is assumed"), assumed]),
        Chapter("Technical annex", [*annex.methods(sources), *annex.all_workings(sources), *closing]),
    ]
    return Report(
        title=study.name,
        synthetic=study.spec.synthetic,
        conventions=sources.conventions,
        chapters=[chapter for chapter in chapters if chapter.blocks],
        headline=headline,
        findings=findings,
        scope=scope_sentences(study),
        doubts=grave,
        warnings=others,
        notes=notes,
        facts=facts,
        settings=settings,
        reproduction=reproduction,
    )


def _facts(sources: Sources) -> dict[str, str]:
    lead, min_persons = sources.lead, sources.suppression.min_persons
    return {
        "Leading method": label(lead.method),
        "Basis": lead.basis,
        "Standard errors": lead.variance,
        "Intervals": sources.conventions.confidence,
        "Sign": sources.conventions.definition,
        "Suppression": f"Groups with under {min_persons:,} sample persons" if min_persons else "None",
        "Version": f"DSE Dashboard {dse.__version__}",
        "Made": f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC",
    }


def _reproduction(lead: Fit) -> dict[str, str]:
    file = "study.toml" if has_files(lead.study) else "study.dse"
    start = "Save the settings below as study.toml, beside the input files."
    min_persons = lead.study.spec.tables.min_persons
    options = f"--lead {lead.method} --basis {lead.basis} --min-persons {min_persons}"
    arguments = f'lead="{lead.method}", basis="{lead.basis}", min_persons={min_persons}'
    return {
        "First": start if has_files(lead.study) else "Save the study with its data as study.dse.",
        "Command": f"dse report {file} {options} --out report.html",
        "Python": f'import dse\nstudy = dse.load("{file}")\n'
        f'dse.write_report(study, "report.html", {arguments})\n'
        f'print(dse.compare(study, basis="{lead.basis}"))',
    }
