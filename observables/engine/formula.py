from observables.model.terms import table_formula  # noqa  # bridge
