"""Run a command in this process, and hold it to the promises that every command makes."""

import contextlib
import io
import json

from bayesrel.cli.main import main


def run(*arguments, status=0):
    """Standard output and standard error, with the wrapping of lines undone."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        assert main([str(argument) for argument in arguments]) == status, err.getvalue()
    return " ".join(out.getvalue().split()), err.getvalue()


def as_json(*arguments):
    def not_strict(word):
        raise AssertionError(f"{word} is not JSON")

    return json.loads(run(*arguments, "--json")[0], parse_constant=not_strict)


def refusal(*arguments):
    out, err = run(*arguments, status=2)
    assert not out and err.startswith("bayesrel") and "Warning" not in err
    return err
