"""The keeper of a local worker, mended for a worker that dies while it starts."""

from __future__ import annotations

import asyncio
from typing import Any

from distributed import Nanny, Status


class SteadyNanny(Nanny):
    """Before 2026.8, Dask lets the next start overlap the failed one, and hangs. dask-cuda pins such versions."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._one_start = asyncio.Lock()

    async def instantiate(self) -> Status:
        first = self.process is None and self.status in (Status.init, Status.starting)
        async with self._one_start:
            # A first worker that dies is not replaced: the next would die of the same cause.
            return await super().instantiate() if first or self.status == Status.running else Status.failed
