// What the parts of the interpreter share. program.py and backend.py mirror the enums and the first four structs.
#include <math.h>
#include <setjmp.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

typedef uint64_t Bits;

enum Operation {
    MOV, ADD, SUB, MUL, MULHI, MAD, DIV, REM, NEG, ABS, MIN, MAX, AND, OR, XOR, NOT, SHL, SHR, BFI, BFE, POPC, CLZ, SELP, SETP,
    FADD, FSUB, FMUL, FDIV, FNEG, FABS, FMIN, FMAX, FSETP, FSQRT, FCEIL, FFLOOR, TO_FLOAT, TO_INTEGER,
    LD, ST, ATOM_ADD, ATOM_MIN, BRA, BAR, VOTE, SHFL_IDX, SHFL_BFLY, MATCH, REDUX_ADD, REDUX_MIN, RET
};
enum Outcome { LESS = 1, EQUAL = 2, GREATER = 4, UNORDERED = 8 };  // a comparison holds for a set of these
enum Finding {
    OUT_OF_BOUNDS, MISALIGNED, DIVERGENT_BARRIER, DIVISION_BY_ZERO, HANG,  // these end the launch
    UNSET_USED, UNSET_STORED, READ_WRITE_RACE, WRITE_WRITE_RACE, ATOMIC_RACE, FINDINGS
};
enum Order { ASCENDING, DESCENDING, SHUFFLED, PREEMPTED, IN_WARPS };
enum Clock { WHOLE_CACHE, SHARED_CACHE, CLOCKS };  // a row has the L1 cache to itself, or its share of it
enum Space { GLOBAL, SHARED, EITHER };
enum Register { ZERO, THREAD_INDEX, BLOCK_INDEX };

typedef struct {
    int operation, bits, is_signed, space;
    int result, a, b, c, d;  // registers; constants have registers too. In a warp's instructions, d names the lanes.
    int detail;              // a comparison's outcomes, the value of `a` on which a branch is taken,
                             // or whether all lanes must wait at this very barrier
    int target;
    // For the cost model: the end of a basic block, the turns of its two successors, and the machine code's stalls.
    int ends_block, next_turn, target_turn, stall;
} Instruction;

typedef struct {
    uint8_t *data;
    int64_t size;
    uint8_t *unset;  // for each word of four bytes
    struct Accesses *accesses;
} Array;

typedef struct {
    int64_t issues, lanes, cycles;
} Usage;  // of one instruction

typedef struct {
    Instruction *code;
    Bits *registers;  // as each lane starts
    uint8_t *unset;
    Array *arrays;  // the first is the block's shared memory
    int64_t *findings;  // by instruction and kind
    Usage *usage;
    int64_t register_count, array_count, blocks, threads, order, seed;
    int64_t cache_bytes[CLOCKS];
    int64_t cycles[CLOCKS];
} Launch;

typedef struct {
    Bits *value;
    uint8_t *unset;
    int index, place, turn;
    enum { RUNNING, WAITING, ENDED } state;
} Lane;

static Launch *launch;
static jmp_buf abandon;
static uint32_t phase, first_phase_of_block;  // a phase lasts from one barrier to the next

static void report(enum Finding kind, int place) {
    launch->findings[place * FINDINGS + kind]++;
    if (kind <= HANG) longjmp(abandon, 1);
}

static inline int64_t extended(Bits raw, const Instruction *in) {
    int spare = 64 - in->bits;
    return in->is_signed ? (int64_t)(raw << spare) >> spare : (int64_t)(raw << spare >> spare);
}

static inline bool is_less(int64_t a, int64_t b, const Instruction *in) {
    return in->is_signed ? a < b : (Bits)a < (Bits)b;
}

static inline bool touches_memory(const Instruction *in) { return in->operation >= LD && in->operation <= ATOM_MIN; }

static inline bool trades_registers(const Instruction *in) { return in->operation >= VOTE && in->operation <= REDUX_MIN; }
