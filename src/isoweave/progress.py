"""Progress bars, shown only on a terminal and only while the run reports its steps."""

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from isoweave.parallel import in_worker

log = logging.getLogger(__name__)


@contextmanager
def progress_bar(title: str, total: int, unit: str) -> Iterator[Callable[[int], object]]:
    """Yields a function that advances the bar. A total of 0 is an unknown one."""
    if in_worker() or not (sys.stderr.isatty() and log.isEnabledFor(logging.INFO)):
        yield lambda steps: None
        return
    from tqdm import tqdm

    with tqdm(desc=title, total=total or None, unit=unit, unit_scale=True, leave=False) as bar:
        yield bar.update
