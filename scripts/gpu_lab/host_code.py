"""Turns the NVVM IR of a CUDA kernel into code for this CPU, which runs the threads one by one.

That rules out shared memory, barriers and warp operations, none of which the kernels use.
"""

import ctypes
import ctypes.util
import re
from collections.abc import Sequence
from typing import Any

import llvmlite.binding as llvm
import numpy as np

LIBM = ctypes.CDLL(ctypes.util.find_library("m"))
SIZES = {"i1": 1, "i8": 1, "i16": 2, "i32": 4, "i64": 8, "float": 4, "double": 8, "ptr": 8}

# Reads a word of the table for each parameter, then calls the kernel for each thread in `order`.
DRIVER = """
@tid = global i32 0
@ctaid = global i32 0
@ntid = global i32 0
{registers}
declare void @"{entry}"({types})

define void @drive(ptr %table, ptr %order, i32 %threads, i32 %block) {{
start:
  store i32 %block, ptr @ntid
{loads}
  br label %next
next:
  %turn = phi i32 [0, %start], [%later, %next]
  %place = getelementptr i32, ptr %order, i32 %turn
  %thread = load i32, ptr %place
  %within = urem i32 %thread, %block
  %which = udiv i32 %thread, %block
  store i32 %within, ptr @tid
  store i32 %which, ptr @ctaid
  call void @"{entry}"({arguments})
  %later = add i32 %turn, 1
  %more = icmp ult i32 %later, %threads
  br i1 %more, label %next, label %done
done:
  ret void
}}
"""
REGISTER = "define i32 @register.{0}.x() {{\n  %value = load i32, ptr @{0}\n  ret i32 %value\n}}"
LOAD = "  %word{0} = getelementptr i64, ptr %table, i32 {0}\n  %value{0} = load {1}, ptr %word{0}"


class HostKernel:
    def __init__(self, sources: Sequence[str], entry: str) -> None:
        module = llvm.parse_assembly("")
        for source in dict.fromkeys(sources):
            module.link_in(llvm.parse_assembly(_retargeted(source)))
        self._types = [str(argument.type) for argument in module.get_function(entry).arguments]
        module.link_in(llvm.parse_assembly(_driver(entry, self._types)))
        _link_libm(module)
        self._engine = _compile(module)
        prototype = ctypes.CFUNCTYPE(None, ctypes.c_char_p, ctypes.c_void_p, ctypes.c_int32, ctypes.c_int32)
        self._drive = prototype(self._engine.get_function_address("drive"))

    def run(self, parameters: Sequence[Any], order: np.ndarray, block: int) -> None:
        """Run the threads in `order` (int32), given the parameters as Numba hands them to the driver."""
        words = [_as_bytes(parameter) for parameter in parameters]
        if [len(word) for word in words] != [SIZES[kind] for kind in self._types]:
            raise TypeError("The launch's parameters are not those of the kernel")
        self._drive(b"".join(word.ljust(8, b"\0") for word in words), order.ctypes.data, len(order), block)


def _as_bytes(parameter: Any) -> bytes:
    """A parameter as `cuda.core.launch` passes it on: a plain integer is as wide as a pointer."""
    if isinstance(parameter, bool | np.bool_):
        return bytes([bool(parameter)])
    if isinstance(parameter, int):
        return parameter.to_bytes(8, "little", signed=True)
    return bytes(parameter)


def _retargeted(source: str) -> str:
    if found := re.search(r"addrspace\(3\)| asm ", source):
        raise NotImplementedError(f"Device code with {found[0]!r} cannot run on the CPU")
    # The annotations would give the kernel a calling convention that no CPU has.
    source = re.sub(r"^(target |!nvvm\.annotations).*", "", source, flags=re.MULTILINE)
    source = source.replace("llvm.nvvm.read.ptx.sreg.", "register.").replace("llvm.nvvm.", "nvvm.")
    return source.replace("linkonce_odr", "weak_odr")


def _driver(entry: str, types: Sequence[str]) -> str:
    return DRIVER.format(
        entry=entry,
        types=", ".join(types),
        registers="\n".join(map(REGISTER.format, ("tid", "ctaid", "ntid"))),
        loads="\n".join(LOAD.format(place, kind) for place, kind in enumerate(types)),
        arguments=", ".join(f"{kind} %value{place}" for place, kind in enumerate(types)),
    )


def _link_libm(module: Any) -> None:
    """Stand the C library's mathematics in for NVIDIA's libdevice."""
    for function in module.functions:
        if not function.is_declaration or function.name.startswith("llvm."):
            continue
        name = function.name.removeprefix("__nv_")
        if name == function.name or not hasattr(LIBM, name):
            raise NotImplementedError(f"Device code that calls {function.name} cannot run on the CPU")
        llvm.add_symbol(function.name, ctypes.cast(getattr(LIBM, name), ctypes.c_void_p).value)


def _compile(module: Any) -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    module.triple = llvm.get_process_triple()
    module.verify()
    machine = llvm.Target.from_triple(module.triple).create_target_machine(opt=0)
    module.data_layout = str(machine.target_data)
    passes = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(speed_level=1))
    passes.getModulePassManager().run(module, passes)
    engine = llvm.create_mcjit_compiler(module, machine)
    engine.finalize_object()
    return engine
