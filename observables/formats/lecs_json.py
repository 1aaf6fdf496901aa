from observables.formats.constants_files import document_of  # noqa  # bridge
from observables.formats.constants_files import parse_json_set  # noqa  # bridge
