// One step of one lane.

static inline double as_float(Bits bits) {
    double value;
    return memcpy(&value, &bits, 8), value;
}

static inline Bits as_bits(double value) {
    Bits bits;
    return memcpy(&bits, &value, 8), bits;
}

static Bits float_result(const Instruction *in, double a, double b) {
    switch (in->operation) {
    case FADD: return as_bits(a + b);
    case FSUB: return as_bits(a - b);
    case FMUL: return as_bits(a * b);
    case FDIV: return as_bits(a / b);
    case FNEG: return as_bits(-a);
    case FABS: return as_bits(fabs(a));
    case FMIN: return as_bits(fmin(a, b));
    case FMAX: return as_bits(fmax(a, b));
    case FSQRT: return as_bits(sqrt(a));
    case FCEIL: return as_bits(ceil(a));
    case FFLOOR: return as_bits(floor(a));
    case FSETP: return !!(in->detail & (a < b ? LESS : a == b ? EQUAL : a > b ? GREATER : UNORDERED));
    default: return a >= 0x1p63 ? INT64_MAX : a <= -0x1p63 || a != a ? INT64_MIN : (int64_t)a;
    }
}

static inline __attribute__((always_inline)) void step(Lane *lane) {
    int place = lane->place++;
    const Instruction *in = launch->code + place;
    int64_t a = extended(lane->value[in->a], in), b = extended(lane->value[in->b], in);
    Bits c = lane->value[in->c], shift = (uint32_t)lane->value[in->b], result;
    uint8_t *unset = lane->unset, depends_on_unset = unset[in->a] | unset[in->b];
    switch (in->operation) {
    case MOV: result = a; break;
    case ADD: result = a + b; break;
    case SUB: result = a - b; break;
    case MUL: result = a * b; break;
    case NEG: result = -a; break;
    case ABS: result = a < 0 ? -a : a; break;
    case MIN: result = is_less(a, b, in) ? a : b; break;
    case MAX: result = is_less(a, b, in) ? b : a; break;
    case XOR: result = a ^ b; break;
    case NOT: result = ~a; break;
    case TO_FLOAT: result = as_bits(in->is_signed ? (double)a : (double)(Bits)a); break;
    case MAD:
        result = a * b + c;
        depends_on_unset |= unset[in->c];
        break;
    case MULHI:
        result = in->is_signed ? (Bits)((__int128)a * b >> in->bits) : (Bits)((unsigned __int128)(Bits)a * (Bits)b >> in->bits);
        break;
    case DIV:
    case REM:
        if (!b) report(DIVISION_BY_ZERO, place);
        result = !in->is_signed ? (Bits)a / (Bits)b : (Bits)(b == -1 ? -a : a / b);
        if (in->operation == REM) result = a - result * b;
        break;
    case AND:  // one side may settle it
        result = a & b;
        if ((!a && !unset[in->a]) || (!b && !unset[in->b])) depends_on_unset = 0;
        break;
    case OR:
        result = a | b;
        if (in->bits == 1 && ((a && !unset[in->a]) || (b && !unset[in->b]))) depends_on_unset = 0;
        break;
    case SHL: result = shift >= (Bits)in->bits ? 0 : (Bits)a << shift; break;
    case SHR: result = in->is_signed ? (Bits)(a >> (shift > 63 ? 63 : shift)) : shift >= (Bits)in->bits ? 0 : (Bits)a >> shift; break;
    case BFI: {
        Bits mask = ((1ull << lane->value[in->d]) - 1) << c;
        result = (b & ~mask) | ((Bits)a << c & mask);
        break;
    }
    case BFE:
        result = (Bits)a << (64 - b - c);
        result = in->is_signed ? (Bits)((int64_t)result >> (64 - c)) : result >> (64 - c);
        break;
    case POPC: result = __builtin_popcountll(a); break;
    case CLZ: result = a ? __builtin_clzll(a) - (64 - in->bits) : in->bits; break;
    case SELP:
        result = c & 1 ? a : b;
        depends_on_unset = unset[in->c] | unset[c & 1 ? in->a : in->b];
        break;
    case SETP: result = !!(in->detail & (a == b ? EQUAL : is_less(a, b, in) ? LESS : GREATER)); break;
    case BRA:
        if (unset[in->a]) report(UNSET_USED, place);
        if (a == in->detail) lane->place = in->target;
        return;
    case BAR:
    case VOTE:
    case SHFL_IDX:
    case SHFL_BFLY:
    case MATCH:
    case REDUX_ADD:
    case REDUX_MIN: lane->state = WAITING; return;
    case RET: lane->state = ENDED; return;
    case LD:
    case ST:
    case ATOM_ADD:
    case ATOM_MIN: access_memory(lane, in); return;
    default: result = float_result(in, as_float(a), as_float(b));
    }
    lane->value[in->result] = result;
    unset[in->result] = depends_on_unset;
}
