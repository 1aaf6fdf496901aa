from observables.formats.constants_files import parse_lines  # noqa  # bridge
from observables.formats.constants_files import format_record  # noqa  # bridge
from observables.formats.constants_files import save_record  # noqa  # bridge
