"""Host-only C++: the thread pool, the clause learner, and the builds of the native library."""

from pathlib import Path

FOLDER = Path(__file__).parent
