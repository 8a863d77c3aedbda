"""Coverage-guided fuzzing of one reader: `python -m tests.fuzz.with_atheris READER SECONDS`. Needs atheris."""

import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import atheris


def main():
    with atheris.instrument_imports(
        include=["runorder.formats", "runorder.tables", "runorder.model", "runorder.timing", "runorder.planning"]
    ):
        from runorder import InputError
        from tests.fuzz.targets import READERS

    read, sample = READERS[sys.argv[1]]

    def feed(content):
        with suppress(InputError):
            read(content)

    corpus = tempfile.mkdtemp(prefix="runorder-fuzz-")
    Path(corpus, "sample").write_bytes(sample())
    limits = [f"-max_total_time={sys.argv[2]}", "-timeout=10", "-rss_limit_mb=2048", f"-artifact_prefix={corpus}/"]
    atheris.Setup([sys.argv[0], corpus, *limits], feed)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
