"""Rows of a Markdown table, printed as they are measured."""


def header(*titles):
    row(*titles)
    print("|" + "---|" * len(titles))


def row(*cells, met=True):
    print("| " + " | ".join(map(str, cells)) + (" |" if met else " MISSED |"), flush=True)
