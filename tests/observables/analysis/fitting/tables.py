"""Variations of the bundled table."""

import dataclasses

import numpy as np

from observables.analysis import example_ensembles
from observables.analysis.fitting.preparation import FitRequest, prepare


def changed(*, without=(), errors=None, **values):
    table = example_ensembles()
    values = {name: column for name, column in {**table.values, **values}.items() if name not in without}
    errors = {name: column for name, column in {**table.errors, **(errors or {})}.items() if name not in without}
    return dataclasses.replace(table, values=values, errors=errors)


def all_but(*kept):
    """The names to exclude so that those which contain any of these texts are left."""
    return [name for name in example_ensembles().names if not any(text in name for text in kept)]


def where(text):
    return np.array([text in name for name in example_ensembles().names])


def fitter_of(data, observable=None, **options):
    return prepare(FitRequest(data=data, observable=observable, **options)).fitter


def said(result, code):
    return " ".join(warning for warning in result.warnings if warning.code == code)


def codes(result):
    return {warning.code for warning in result.warnings}
