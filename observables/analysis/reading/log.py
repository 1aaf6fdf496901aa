from observables.base.errors import InputFileError as KaonMassError  # noqa  # bridge
