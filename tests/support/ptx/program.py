"""PTX text as the instructions of machine.h. What it does not know, it refuses."""

import re

import numpy as np

OPERATIONS = (
    *("mov", "add", "sub", "mul", "mulhi", "mad", "div", "rem", "neg", "abs", "min", "max", "and", "or", "xor", "not"),
    *(
        "shl",
        "shr",
        "bfi",
        "bfe",
        "popc",
        "clz",
        "selp",
        "setp",
        "fadd",
        "fsub",
        "fmul",
        "fdiv",
        "fneg",
        "fabs",
        "fmin",
        "fmax",
    ),
    *("fsetp", "fsqrt", "fceil", "ffloor", "to_float", "to_integer", "ld", "st", "atom_add", "atom_min"),
    *("bra", "bar", "vote", "shfl_idx", "shfl_bfly", "match", "redux_add", "redux_min", "ret"),
)
FIELDS = (
    *("operation", "bits", "is_signed", "space", "result", "a", "b", "c", "d", "detail", "target"),
    *("ends_block", "next_turn", "target_turn", "stall"),
)
LESS, EQUAL, GREATER, UNORDERED = 1, 2, 4, 8
ORDERED = {"lt": LESS, "eq": EQUAL, "gt": GREATER, "le": LESS | EQUAL, "ge": GREATER | EQUAL, "ne": LESS | GREATER}
COMPARISONS = ORDERED | {f"{name}u": outcomes | UNORDERED for name, outcomes in ORDERED.items()}
COMPARISONS |= {"nan": UNORDERED, "num": LESS | EQUAL | GREATER}
ROUNDINGS = {"cvt.rzi.s64.f64": "to_integer", "cvt.rpi.f64.f64": "fceil", "cvt.rmi.f64.f64": "ffloor"}
# From sm_100 on, NVVM is another compiler, which takes the upper half of a register so.
HIGH_WORD = re.compile(r"(?:\{ \.reg \.b32 tmp; )?mov\.b64\s+\{(?:tmp|_), (%r\d+)\}, (%rd\d+);")
FIXED_REGISTERS = ("0", "%tid.x", "%ctaid.x", "%ntid.x", "%dynamic_smem_size")


def address_of(array_number):
    return (array_number + 1 << 40) + (1 << 39)


class Program:
    def __init__(self, text):
        head, body = text[text.index(".visible .entry") :].split("{", 1)
        self.parameters = re.findall(r"\.param \.\w+ (?:\.\w+ \d* ?)*(\w+)", head)
        self._registers = {name: i for i, name in enumerate([*FIXED_REGISTERS, *self.parameters])}
        self.lines, self.line_numbers, self._labels = [], [], {}
        for number, line in enumerate(body.split("\n"), text.count("\n") - body.count("\n")):
            line = re.sub(r"//.*|[{}]", "", HIGH_WORD.sub(r"shr.u64 \1, \2, 32;", line)).strip()
            assert not (line.startswith(".") and line.count(";") > 1), line
            if line.endswith(":"):
                self._labels[line[:-1]] = len(self.lines)
            elif line and line[0] != ".":
                self.lines.append(line.rstrip(";"))
                self.line_numbers.append(number)
        rows = [tuple(fields.get(name, 0) for name in FIELDS) for fields in map(self._decode, self.lines)]
        self.code = np.array(rows, [(name, np.int32) for name in FIELDS])
        values = [*map(_first_value, list(self._registers)[len(FIXED_REGISTERS) + len(self.parameters) :])]
        values = [0] * (len(self._registers) - len(values)) + values
        self.registers = np.array([0xDEADBEEFDEADBEEF if value is None else value for value in values], np.uint64)
        self.unset = np.array([value is None for value in values], np.uint8)

    def _decode(self, line):
        negated, guard, name, rest = re.fullmatch(r"(?:@(!?)(\S+)\s+)?(\S+)\s*(.*)", line).groups()
        words, operands = name.split("."), [operand.strip() for operand in rest.split(",")]
        operation, kind = words[0], words[-1]
        if operation == "bra":
            return self._fields("bra", "pred", ["0", guard or "1"], detail=not negated, target=self._labels[rest])
        assert not guard, line
        if name in ("barrier.sync", "bar.sync"):  # for the latter, lanes must be at the same one
            return self._fields("bar", "pred", [], detail=name == "bar.sync")
        if name in ("vote.sync.ballot.b32", "shfl.sync.idx.b32", "shfl.sync.bfly.b32"):
            *operands, members = operands[0].partition("|")[0], *operands[1:]
            operation = "vote" if operation == "vote" else f"shfl_{words[2]}"
            return self._fields(operation, kind, [*[*operands, "0", "0"][:4], members])
        if name in ("redux.sync.add.s32", "redux.sync.min.s32", "match.any.sync.b32"):
            operation = "match" if operation == "match" else f"redux_{words[2]}"
            return self._fields(operation, kind, [*operands[:2], "0", "0", operands[2]])
        if operation == "ret":
            return self._fields(operation, "pred", [])
        if operation in ("ld", "st", "atom"):
            return self._decode_access(line, words, operands)
        if name in ROUNDINGS:
            return self._fields(ROUNDINGS[name], kind, operands)
        if name.startswith("cvt.rn.f64."):
            return self._fields("to_float", kind, operands)
        if operation in ("cvt", "cvta"):
            assert "f" not in name and (operation == "cvta" or len(words) == 3), line
            narrows = operation == "cvt" and int(words[1][1:]) < int(kind[1:])
            return self._fields("mov", words[1] if narrows else kind, operands)
        assert kind != "f32", line
        if kind == "f64" and operation not in ("mov", "selp"):
            operation = f"f{operation}"
        elif "hi" in words:
            operation += "hi"
        return self._fields(operation, kind, operands, detail=COMPARISONS[words[1]] if words[0] == "setp" else 0)

    def _decode_access(self, line, words, operands):
        operation, kind = words[0], words[-1]
        base, _, offset = operands[operation != "st"].strip("[]").partition("+")
        if "param" in words:
            return self._fields("mov", kind, [operands[0], base])
        assert operation == "ld" or kind[1:] in ("32", "64"), line  # a load is narrowed if few of its bits are used
        assert not {"v2", "v4", "local", "const"} & set(words), line
        result, value = ("0", operands[1]) if operation == "st" else (operands[0], [*operands, "0"][2])
        operation = f"atom_{words[-2]}" if operation == "atom" else operation
        return self._fields(operation, kind, [result, base, value, offset or "0"], space=_space(words))

    def _fields(self, operation, kind, operands, **others):
        registers = [self._registers.setdefault(name, len(self._registers)) for name in operands]
        bits = 1 if kind == "pred" else int(kind[1:])
        named = dict(zip(("result", "a", "b", "c", "d"), registers, strict=False))
        return {"operation": OPERATIONS.index(operation), "bits": bits, "is_signed": kind[0] == "s"} | named | others


def _space(words):
    return 1 if "shared" in words else 0 if "global" in words else 2


def _first_value(name):
    """Of a constant. A true register has none."""
    if name.startswith("0d"):
        return int(name[2:], 16)
    if re.match(r"-?\d", name):
        return int(name.rstrip("U"), 0) % 2**64
    if "smem" in name:
        return address_of(0)
    assert re.fullmatch(r"%(p|r|rs|rd|fd)\d+|%?temp\w*", name), name
    return None
