# Keeping the lanes full. A register takes the costliest systems of one phase, steps them for a while, refills
# each lane that empties, and then puts them all back. So the long systems run side by side from the start,
# and end together. None of this can change a result: all of a system's state travels with it.

from equations cimport sum_effects
from events cimport initialise, settle
from lanes cimport WIDTH, any_lane, choose, holds, lane, lanes, less, mask, minimum, no_lanes, only_lane
from log cimport Log
from orbit cimport find_orbits
from phases cimport PHASES, Phase, describe, phase_of
from queues cimport Queue, load_lane, pop, push, record_length, store_lane
from state cimport TIME, Equations, Options, Orbit, Rates, System
from stepping cimport Register, restart, step
from third_star cimport kozai_time
from tracing cimport Tracer

cdef enum:
    TURN = 2048  # steps before the queues are consulted again


cdef struct Engine:
    Options options
    double* records
    size_t size
    Queue queues[PHASES]
    Log log
    Tracer* tracer
    size_t register_steps[PHASES]
    size_t lane_steps[PHASES]


cdef inline lanes remaining_cost(const Options* options, const System* s) noexcept nogil:
    # In steps: by the system's own pace so far, or at first by the Lidov-Kozai and precession cycles ahead.
    cdef lanes remaining = s.given.t_end - s.y[TIME]
    cdef Orbit orbit
    cdef Rates rates
    find_orbits(options, s, &s.stars, s.y, &orbit)
    sum_effects(options, s, &s.stars, &orbit, &rates)
    cdef lanes expected = choose(
        less(TURN // 2, s.steps),
        remaining * s.steps / s.y[TIME],
        remaining * (10 / kozai_time(&s.given, &s.stars, &orbit) + 3 * rates.omega),
    )
    return minimum(choose(s.coupled, expected, 0), options.max_steps - s.steps)


cdef inline void put_back(Engine* engine, const System* s, mask where) noexcept nogil:
    cdef lanes cost = remaining_cost(&engine.options, s)
    cdef size_t index
    cdef int i
    for i in range(WIDTH):
        if holds(where, i):
            index = <size_t>lane(s.index, i)
            store_lane(s, i, engine.records + index * record_length())
            push(&engine.queues[<int>phase_of(&engine.options, s, i)], lane(cost, i), index)


cdef inline void start_systems(Engine* engine) noexcept nogil:
    # The records hold `given` and `index`, and are otherwise zero.
    cdef System s
    cdef mask present
    cdef size_t first = 0
    cdef int i
    while first < engine.size:
        present = no_lanes()
        for i in range(WIDTH):
            load_lane(&s, i, engine.records + min(first + i, engine.size - 1) * record_length())
            if first + i < engine.size:
                present |= only_lane(i)
        initialise(&engine.options, &s)
        put_back(engine, &s, settle(&engine.options, &s, present, &engine.log))
        first += WIDTH


cdef inline size_t refill(Engine* engine, Queue* queue, Register* register) noexcept nogil:
    # Return how many lanes are in use.
    cdef size_t used = 0
    cdef int i
    for i in range(WIDTH):
        if not holds(register.active, i) and queue.size:
            load_lane(&register.s, i, engine.records + pop(queue) * record_length())
            register.active |= only_lane(i)
        used += holds(register.active, i) != 0
    return used


cdef inline int next_phase(const Engine* engine) noexcept nogil:
    # The phase that fills most lanes, the rarer first among equals; −1 when all systems have ended.
    cdef size_t most = 0
    cdef int phase, best = -1
    for phase in range(PHASES):
        if engine.queues[phase].size and min(engine.queues[phase].size, <size_t>WIDTH) >= most:
            most = min(engine.queues[phase].size, <size_t>WIDTH)
            best = phase
    return best


cdef inline size_t take_turn(Engine* engine, int phase) noexcept nogil:
    # Return the number of steps that the register took.
    cdef Queue* queue = &engine.queues[phase]
    cdef Equations equations
    cdef Register register
    cdef mask leaving, before
    cdef size_t used = 0, count = 0
    cdef int i, rival
    describe(&engine.options, <Phase>phase, &equations)
    # Idle lanes need valid numbers to compute on.
    for i in range(min(queue.size, <size_t>WIDTH), WIDTH):
        load_lane(&register.s, i, engine.records + queue.entries[0].index * record_length())
    register.active = no_lanes()
    before = ~register.active

    while count < TURN:
        if any_lane(before ^ register.active):
            used = refill(engine, queue, &register)
            rival = next_phase(engine)
            if used == 0 or (used < WIDTH and rival >= 0 and engine.queues[rival].size > used):
                break
            if any_lane(register.s.fresh):
                restart(&engine.options, &equations, &register.s)
        before = register.active
        leaving = step(&engine.options, &equations, &register, engine.tracer, &engine.log)
        count += 1
        engine.lane_steps[phase] += used
        if any_lane(leaving):
            put_back(engine, &register.s, leaving)
            register.active &= ~leaving
    put_back(engine, &register.s, register.active)
    engine.register_steps[phase] += count
    return count


cdef inline bint advance(Engine* engine, size_t steps) noexcept nogil:
    # Take about this many steps of the register, and return whether any system is left.
    cdef size_t taken = 0
    cdef int phase = next_phase(engine)
    while phase >= 0 and taken < steps:
        taken += take_turn(engine, phase)
        phase = next_phase(engine)
    return phase >= 0
