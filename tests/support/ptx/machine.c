// Runs a launch: block after block, and within a block from barrier to barrier, in the order of lanes asked for.
#include "machine.h"
#include "memory.h"
#include "instructions.h"
#include "warps.h"

static const int64_t MOST_STEPS = 20000000000;  // in one phase

static Bits chance;

static Bits draw(void) {
    chance ^= chance << 13;
    chance ^= chance >> 7;
    return chance ^= chance << 17;
}

static void run_phase(Lane *lanes) {
    int left = launch->threads, running[left];
    int64_t steps = 0;
    for (int i = 0; i < left; i++) running[i] = launch->order == DESCENDING ? i : left - 1 - i;
    while (left) {
        int chosen = launch->order < SHUFFLED ? left - 1 : (int)(draw() % left);
        Lane *lane = lanes + running[chosen];
        while (lane->state == RUNNING) {
            bool may_yield = launch->order == PREEMPTED && touches_memory(launch->code + lane->place);
            step(lane);
            if (++steps > MOST_STEPS) report(HANG, lane->place);
            if (may_yield && draw() % 2) break;
        }
        if (lane->state != RUNNING) running[chosen] = running[--left];
    }
}

static Bits answer(const Instruction *in, const Bits *offered, int own, int source) {
    int64_t result = in->operation == REDUX_MIN ? INT32_MAX : 0;
    if (in->operation == SHFL_IDX || in->operation == SHFL_BFLY) return offered[source];
    for (int i = 0; i < WARP; i++) {
        if (in->operation == VOTE) result |= (offered[i] & 1) << i;
        else if (in->operation == MATCH) result |= (Bits)(offered[i] == offered[own]) << i;
        else if (in->operation == REDUX_ADD) result += (int32_t)offered[i];
        else if ((int32_t)offered[i] < result) result = (int32_t)offered[i];
    }
    return result;
}

// Lanes that all wait at a vote, a shuffle or a reduction get their answers. That orders no access to memory.
static void trade_registers(Lane *lanes) {
    int operation = launch->code[lanes->place - 1].operation;
    bool shuffles = operation == SHFL_IDX || operation == SHFL_BFLY;
    Bits offered[WARP];
    uint8_t unset[WARP];
    for (int i = 0; i < WARP; i++) {
        const Instruction *in = launch->code + lanes[i].place - 1;
        offered[i] = (uint32_t)lanes[i].value[in->a];
        unset[i] = lanes[i].unset[in->a];
        if (shuffles ? lanes[i].unset[in->b] : unset[i]) report(UNSET_USED, lanes[i].place - 1);
    }
    for (int i = 0; i < WARP; i++) {
        const Instruction *in = launch->code + lanes[i].place - 1;
        int source = (lanes[i].value[in->b] ^ (operation == SHFL_BFLY ? i : 0)) % WARP;
        lanes[i].value[in->result] = answer(in, offered, i, source);
        lanes[i].unset[in->result] = shuffles && unset[source];
    }
}

// All lanes must have ended, or wait at the same kind of instruction. One of a warp's must name a whole warp.
static void require_a_meeting(const Lane *lanes) {
    for (const Lane *lane = lanes; lane < lanes + launch->threads; lane++) {
        const Instruction *in = launch->code + lane->place - 1;
        bool apart = in->operation != launch->code[lanes->place - 1].operation || (in->detail && lane->place != lanes->place);
        bool partial = in->d != ZERO && (launch->threads != WARP || (uint32_t)lane->value[in->d] != UINT32_MAX);
        if (apart || partial) report(DIVERGENT_BARRIER, (lane->state == WAITING ? lane : lanes)->place - 1);
    }
}

static void run_block(int block, Lane *lanes, Warp *warps) {
    Array *shared = launch->arrays;
    first_phase_of_block = ++phase;
    memset(shared->unset, 1, shared->size / 4);
    if (shared->accesses) memset(shared->accesses, 0, shared->size / 4 * sizeof(Accesses));
    for (int i = 0; i < launch->threads; i++) {
        lanes[i] = (Lane){.value = lanes[i].value, .unset = lanes[i].unset, .index = i};
        memcpy(lanes[i].value, launch->registers, launch->register_count * sizeof(Bits));
        memcpy(lanes[i].unset, launch->unset, launch->register_count);
        lanes[i].value[THREAD_INDEX] = i;
        lanes[i].value[BLOCK_INDEX] = block;
    }
    for (;;) {
        if (launch->order == IN_WARPS) run_phase_in_warps(lanes, warps);
        else run_phase(lanes);
        require_a_meeting(lanes);
        if (lanes->state == ENDED) return;
        if (trades_registers(launch->code + lanes->place - 1)) trade_registers(lanes);
        else phase++;
        for (int i = 0; i < launch->threads; i++) lanes[i].state = RUNNING;
    }
}

void run(Launch *given) {
    launch = given;
    phase = 0;
    chance = launch->seed * 2654435761u + 88172645463325252ull;
    memset(cached_sectors, 0, sizeof cached_sectors);
    int threads = launch->threads, warp_count = (threads + WARP - 1) / WARP;
    Lane lanes[threads];
    Warp warps[warp_count];
    for (int i = 0; i < threads; i++)
        lanes[i] = (Lane){.value = malloc(launch->register_count * sizeof(Bits)), .unset = malloc(launch->register_count)};
    for (int w = 0; w < warp_count; w++) warps[w] = (Warp){.ready = calloc(launch->register_count, sizeof(int64_t[CLOCKS]))};
    for (Array *array = launch->arrays; array < launch->arrays + launch->array_count; array++)
        array->accesses = launch->order == IN_WARPS ? NULL : calloc(array->size / 4 + 1, sizeof(Accesses));

    if (!setjmp(abandon))
        for (int i = 0; i < launch->blocks; i++) run_block(launch->order == DESCENDING ? launch->blocks - 1 - i : i, lanes, warps);

    for (int i = 0; i < launch->array_count; i++) free(launch->arrays[i].accesses);
    for (int w = 0; w < warp_count; w++) free(warps[w].ready);
    for (int i = 0; i < threads; i++) free(lanes[i].value), free(lanes[i].unset);
}
