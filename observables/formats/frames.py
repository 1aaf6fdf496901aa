from observables.analysis.reading.python_tables import VariableText as VariableText  # noqa  # bridge
