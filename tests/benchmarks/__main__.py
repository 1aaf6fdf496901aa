import argparse
import os
import platform
from importlib import import_module

SECTIONS = ("library", "memory", "dashboard", "server")

parser = argparse.ArgumentParser(description="Time chiron-chpt against its targets.")
parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"any of {', '.join(SECTIONS)}; by default all")
chosen = parser.parse_args().sections or SECTIONS
if not set(chosen) <= set(SECTIONS):
    parser.error(f"the sections are {', '.join(SECTIONS)}")
print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
for section in chosen:
    print(f"\n## {section}\n")
    import_module(f".{section}", __package__).main()
