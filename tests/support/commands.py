"""Calling the command line, in this process."""

import json

import numpy as np
from typer.testing import CliRunner

from mindwire.cli.app import app


def mindwire(*arguments, status=0):
    result = CliRunner().invoke(app, [str(argument) for argument in arguments])
    assert result.exit_code == status, result.output
    return result


def as_json(*arguments, status=0):
    return json.loads(mindwire(*arguments, "--json", status=status).stdout)


def table(path):
    return np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2)
