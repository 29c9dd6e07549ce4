"""Benchmarks print rows of a Markdown table."""


def row(what, measured):
    print(f"| {what} | {measured} |", flush=True)
