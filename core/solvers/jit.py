"""How code is compiled with Numba and kept on disk between runs. No other file touches Numba's internals.

Numba passes a tuple by value: hundreds of machine words at every call. The pointer also makes its numbers assignable.
"""

import contextlib
import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite.binding as llvm
from numba import njit, types
from numba.core import caching, cgutils, codegen, compiler
from numba.core.imputils import impl_ret_borrowed, lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, models, register_model

from core.plan import pareto

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
# Without Numba's runtime nothing can be allocated, and so no array is reference-counted in an inner loop.
_INNER: dict[str, Any] = {**_OPTIONS, "_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It runs without the GIL.

    The code is kept beside the package or, where that is read-only, in the user's cache folder.
    """
    dispatcher = njit(**_OPTIONS)(function)
    with contextlib.suppress(RuntimeError):  # nowhere is writable, so every run compiles
        dispatcher._cache = _Cache(function)
    return cast(Function, dispatcher)


def routine(function: Function) -> Function:
    """Compile a function that only compiled code calls, and that allocates nothing."""
    return _with_wide_arguments(njit(pipeline_class=_RoutineCompiler, **_INNER)(function))


def inlined(function: Function) -> Function:
    """A routine so small that its body replaces each call."""
    return _with_wide_arguments(njit(pipeline_class=_RoutineCompiler, forceinline=True, **_INNER)(function))


def is_on_disk(compiled_kernel: Any) -> bool:
    """Whether a first call will be quick, so that users can be told when it will not."""
    store = compiled_kernel._cache
    return bool(compiled_kernel.signatures) or (isinstance(store, _Cache) and store.has_code())


def _with_wide_arguments(dispatcher: Any) -> Any:
    """Numba would compile a copy for every integer width and every constant that a caller passes."""
    template_for = dispatcher.get_call_template

    def widened(numba_type: Any) -> Any:
        numba_type = types.unliteral(numba_type)
        return types.int64 if isinstance(numba_type, types.Integer) else numba_type

    dispatcher.get_call_template = lambda args, kws: template_for(tuple(map(widened, args)), kws)
    return dispatcher


class _RoutineLibrary(codegen.JITCodeLibrary):
    """Only the kernel's copy of a routine ever runs, so the routine's own is neither optimised nor assembled.

    Numba would do both for every routine together with all that it calls, which triples the wait.
    """

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
        self._get_module_for_linking()
        environments = [str(value) for value in self._final_module.global_variables if "NumbaEnv" in value.name]
        self._final_module = llvm.parse_assembly("\n".join(environments))
        super()._finalize_final_module()


class _RoutineCompiler(compiler.Compiler):
    def define_pipelines(self) -> Any:
        self.state.library = _RoutineLibrary(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        return super().define_pipelines()


@cache
def _stamp_of(folder: Path) -> bytes:
    sources = [*sorted(folder.glob("*.py")), Path(__file__), Path(pareto.__file__)]  # for `at_most`
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).digest()


class _Cache(caching.FunctionCache):
    """Numba's cache watches one file, but a kernel takes in routines from its whole folder.

    A damaged file or a full disk only costs a compilation.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file._source_stamp = _stamp_of(Path(function.__code__.co_filename).parent)

    def has_code(self) -> bool:
        try:
            return bool(self._cache_file._load_index())
        except Exception:
            return False

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(sig, data)


class Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(name=f"Reference({target})")

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        return f"Reference{self.target.instance_class.__name__}", ()


@register_model(Reference)
class _ReferenceModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Reference) -> None:
        super().__init__(manager, numba_type, manager.lookup(numba_type.target).get_value_type().as_pointer())


@infer_getattr
class _ReferenceFields(AttributeTemplate):
    key = Reference

    def generic_resolve(self, numba_type: Reference, name: str) -> Any:  # type: ignore[override]
        return dict(zip(numba_type.target.fields, numba_type.target.types)).get(name)


@lower_getattr_generic(Reference)
def _read(context: Any, builder: Any, numba_type: Reference, pointer: Any, name: str) -> Any:
    index = numba_type.target.fields.index(name)
    value = builder.load(cgutils.gep_inbounds(builder, pointer, 0, index))
    return impl_ret_borrowed(context, builder, numba_type.target.types[index], value)


@lower_setattr_generic(Reference)
def _write(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    (numba_type, given), (pointer, value) = signature.args, arguments
    index = numba_type.target.fields.index(name)
    converted = context.cast(builder, value, given, numba_type.target.types[index])
    builder.store(converted, cgutils.gep_inbounds(builder, pointer, 0, index))


def _pointer_to(_typing_context: Any, fields: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return cgutils.alloca_once_value(builder, values[0])

    return Reference(fields)(fields), generate


# Gives a pointer to a copy of the tuple, valid until the calling function returns.
by_reference: Any = intrinsic(_pointer_to)
