"""Questions put to a database, and whether today's answers keep the recorded ones."""

import json
import shlex


def ask(project, question):
    """A command line or a SELECT. The answer is rows as JSON objects."""
    if not question.startswith("SELECT "):
        return project.query(*shlex.split(question))
    rows = [row._asdict() for row in project.sql(question)]
    return json.loads(json.dumps(rows, default=str))


def dump_answers(answers):
    """A heading and then a row a line, to be small and to diff well."""
    tables = []
    for question, rows in answers.items():
        lines = [list(rows[0]), *(list(row.values()) for row in rows)] if rows else []
        body = ",\n".join(json.dumps(line, separators=(",", ":")) for line in lines)
        tables.append(f"{json.dumps(question)}: [\n{body}\n]")
    return "{\n" + ",\n".join(tables) + "\n}\n"


def load_answers(path):
    return {
        question: [dict(zip(lines[0], line, strict=True)) for line in lines[1:]]
        for question, lines in json.loads(path.read_text("utf-8")).items()
    }


def without_additions(new, old):
    """`new` less the columns and keys that `old` lacks, so that the two should be equal."""
    if isinstance(new, dict) and isinstance(old, dict):
        return {key: without_additions(new[key], old[key]) for key in old if key in new}
    if isinstance(new, list) and isinstance(old, list):
        return [*map(without_additions, new, old), *new[len(old) :]]
    return new
