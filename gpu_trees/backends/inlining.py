"""Helpers that are only ever inlined. Numba would optimise each anew with all that it calls, and make machine code."""

from __future__ import annotations

from types import SimpleNamespace
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _ForLinking(JITCodeLibrary):
    @property
    def codegen(self) -> Any:
        """Numba then stores Python objects beside the machine code. There is none, and helpers use no objects."""
        return SimpleNamespace(set_env=lambda name, objects: None) if self._finalized else self._codegen

    def _optimize_final_module(self) -> None:
        """The kernel is optimised once, as a whole."""

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class InlinedOnly(Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _ForLinking(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


def helper_pipeline() -> type:
    """Numba's usual one, if it lacks what is overridden here."""
    overridden = "_optimize_final_module", "_finalize_final_module", "_ensure_finalized", "get_pointer_to_function"
    return InlinedOnly if all(hasattr(JITCodeLibrary, name) for name in overridden) else Compiler
