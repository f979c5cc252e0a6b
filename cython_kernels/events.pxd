# What happens when a margin reaches zero. A system's start goes through the same rules.

from libc.math cimport INFINITY

from averaging cimport average_precession, follow_precession, sine_and_cosine
from lanes cimport (
    any_lane, assign, assign_all, at_most, choose, lanes, less, magnitude, mask, minimum, no_lanes, root,
    splat,
)
from locate cimport forget_peaks
from log cimport (
    ACCRETOR_OVERFLOWS, BECAME_CIRCULAR, DECOUPLES, DONOR_DEPLETED, MASS_RATIO_REVERSES, MERGED,
    MET_DELAY_POLE, OVERFLOW_BEGINS, OVERFLOW_ENDS, OVERFLOW_IS_FULL, RAN_AWAY, STOPPED_AT_OVERFLOW, SURVIVED,
    UNBOUND, UNSTABLE, Kind, Log, report,
)
from margins cimport HYSTERESIS, contact_forces, contact_margin, margins_at, roundness_margin
from orbit cimport find_accretor_lobe, find_inner_orbit, find_stars
from quiet cimport clear_envelope
from state cimport (
    ACCRETOR_CONTACT, AVERAGING, CIRCULAR, CONSTANT_RATE, CONTACT, DEADLINE, DECOUPLING, DELAY_POLE,
    DEPLETION, EMT, ESCAPE, EX, EY, EZ, FULL_OVERFLOW, GAUGES, INSTABILITY, JY, JZ, MERGER, OUTER_EX,
    OUTER_EY, REVERSAL, ROUNDING, RUNAWAY, SATURATION, SEMIMAJOR_AXIS, SEMISECULAR, SHAPE, SHRINKAGE,
    SPIN_ACCRETOR, SPIN_DONOR, STOP_AT_OVERFLOW, TIME, TRANSFERRED, Given, Options, Orbit, Stars, System,
)
from tides cimport periapsis_frequency
from transfer cimport SLIDING_DEPTH


cdef inline void initialise(const Options* options, System* s) noexcept nogil:
    # From `given`; the rest of `s` is zero. The inner orbit ascends through the outer one's plane on +x.
    cdef const Given* given = &s.given
    cdef lanes sin, cos, sin_i, cos_i
    cdef Orbit orbit
    sine_and_cosine(given.inclination, &sin_i, &cos_i)
    sine_and_cosine(given.omega, &sin, &cos)
    s.y[EX] = cos
    s.y[EY] = sin * cos_i
    s.y[EZ] = sin * sin_i
    s.y[JY] = -sin_i
    s.y[JZ] = cos_i
    sine_and_cosine(given.omega_out, &sin, &cos)
    s.y[OUTER_EX] = -given.e_out * cos
    s.y[OUTER_EY] = -given.e_out * sin
    s.y[SEMIMAJOR_AXIS] = given.a
    s.y[SHAPE] = s.initial_shape = given.e / root((1 - given.e) * (1 + given.e))

    find_stars(given, splat(0), &s.stars)
    find_inner_orbit(options, s, &s.stars, s.y, &orbit)
    s.y[SPIN_DONOR] = given.spin_donor * periapsis_frequency(&orbit)
    s.y[SPIN_ACCRETOR] = given.spin_accretor * periapsis_frequency(&orbit)

    s.reversible = less(1, s.stars.q)
    s.resume_coupling = splat(options.averaging_threshold)
    s.periapsis_min = given.a * (1 - given.e)
    s.stability_min = splat(INFINITY)
    s.patience = splat(16)
    s.padding = splat(1)


cdef inline mask starts_sliding(
    const Options* options, System* s, const Orbit* orbit, mask where
) noexcept nogil:
    # Of the donors that graze their lobes: those pressed in, which the full mdot would take out or just has.
    cdef mask sliding = s.sliding
    cdef lanes pressed, relieved
    if options.rate != CONSTANT_RATE or not any_lane(where):
        return no_lanes()
    s.sliding |= where
    contact_forces(options, s, &s.stars, orbit, s.y, &pressed, &relieved)
    s.sliding = sliding
    return where & less(0, pressed) & (less(0, relieved) | s.overflowing)


cdef inline void circularise(const Options* options, System* s, Orbit* orbit, mask where) noexcept nogil:
    assign(where, &s.y[SEMIMAJOR_AXIS], orbit.a * orbit.one_minus_e)
    assign(where, &s.y[SHAPE], splat(0))
    find_inner_orbit(options, s, &s.stars, s.y, orbit)


cdef inline void change_contact(const Options* options, System* s, mask* met, Log* log) noexcept nogil:
    cdef mask touches = met[CONTACT]
    cdef mask begins = touches & ~s.overflowing, released = s.sliding & (touches | met[SATURATION])
    cdef Orbit orbit
    find_inner_orbit(options, s, &s.stars, s.y, &orbit)
    cdef lanes gap = contact_margin(&s.stars, &orbit)
    cdef mask grazes = touches & ~s.sliding & less(magnitude(gap), SLIDING_DEPTH) & less(s.given.mdot, 0)
    cdef mask rounded = met[ROUNDING] | (begins & grazes & ~s.coupled & at_most(roundness_margin(&orbit), 0))
    if options.transfer == EMT and any_lane(rounded):
        circularise(options, s, &orbit, rounded)
        met[FULL_OVERFLOW] |= rounded & ~s.fully_overflowing
    cdef mask slides = starts_sliding(options, s, &orbit, grazes)
    cdef mask ends = touches & s.overflowing & ~slides

    # Sliding holds contact only to the integration error. Leave it on the side that the system heads for.
    cdef lanes new_gap = choose(ends, HYSTERESIS, -SLIDING_DEPTH)
    assign(released, &s.y[SEMIMAJOR_AXIS], orbit.a * (1 + new_gap) / (1 + gap))
    s.sliding = (s.sliding & ~released) | slides
    s.overflowing = (s.overflowing | begins) & ~ends
    s.fully_overflowing &= ~ends
    s.interacted |= begins
    report(options, s, s.y, begins, OVERFLOW_BEGINS, log)
    report(options, s, s.y, ends, OVERFLOW_ENDS, log)


cdef inline mask change_state(const Options* options, System* s, mask* met, Log* log) noexcept nogil:
    # Apply the events whose margins are met, and return the lanes that had any.
    cdef mask changed = met[CONTACT] | met[SATURATION] | met[ROUNDING]
    if any_lane(changed):
        change_contact(options, s, met, log)

    cdef mask full = met[FULL_OVERFLOW] & (s.overflowing | s.fully_overflowing)
    s.fully_overflowing ^= full
    report(options, s, s.y, full & s.fully_overflowing, OVERFLOW_IS_FULL, log)

    s.reversible &= ~met[REVERSAL]
    report(options, s, s.y, met[REVERSAL], MASS_RATIO_REVERSES, log)

    s.interacted |= met[SHRINKAGE]
    s.decoupled |= met[DECOUPLING] & s.strongly_coupled
    report(options, s, s.y, met[DECOUPLING] & s.strongly_coupled, DECOUPLES, log)
    s.strongly_coupled ^= met[DECOUPLING]

    s.semisecular |= met[SEMISECULAR]

    cdef mask resumes = met[AVERAGING] & ~s.coupled
    if any_lane(met[AVERAGING]):
        average_precession(s, met[AVERAGING] & s.coupled)
        follow_precession(s, resumes)
        assign(met[AVERAGING], &s.natural_h, splat(0))  # the stepping variable has changed
        s.stiff &= ~met[AVERAGING]
    changed |= full | met[REVERSAL] | met[SHRINKAGE] | met[DECOUPLING]
    return changed | met[SEMISECULAR] | met[AVERAGING]


cdef inline void finish(
    const Options* options, const System* s, mask where, Kind kind, mask* running, Log* log
) noexcept nogil:
    report(options, s, s.y, where & running[0], kind, log)
    running[0] &= ~where


cdef inline void update_stars(System* s, mask where) noexcept nogil:
    cdef Stars stars
    find_stars(&s.given, s.y[TRANSFERRED], &stars)
    find_accretor_lobe(&s.given, &stars)
    assign_all(where, <lanes*>&s.stars, <lanes*>&stars, sizeof(Stars) // sizeof(lanes))


cdef inline mask settle(const Options* options, System* s, mask where, Log* log) noexcept nogil:
    # Apply everything that is due in the lanes `where`, and return those that go on.
    cdef lanes g[GAUGES]
    cdef mask met[GAUGES]
    cdef int k, _round
    assign(where, &s.y[TIME], minimum(s.y[TIME], s.given.t_end))
    update_stars(s, where)
    for _round in range(8):  # one event can arm another
        margins_at(options, s, False, s.y, g)
        for k in range(GAUGES):
            met[k] = where & at_most(g[k], 0)
        if not any_lane(change_state(options, s, met, log)):
            break

    finish(options, s, met[MERGER], MERGED, &where, log)
    finish(options, s, met[INSTABILITY], UNSTABLE, &where, log)
    finish(options, s, met[ESCAPE], UNBOUND, &where, log)
    finish(options, s, met[DEPLETION], DONOR_DEPLETED, &where, log)
    if options.transfer == STOP_AT_OVERFLOW:
        finish(options, s, s.overflowing, STOPPED_AT_OVERFLOW, &where, log)
    finish(options, s, met[ACCRETOR_CONTACT], ACCRETOR_OVERFLOWS, &where, log)
    finish(options, s, met[RUNAWAY], RAN_AWAY, &where, log)
    finish(options, s, met[DELAY_POLE], MET_DELAY_POLE, &where, log)
    finish(options, s, met[CIRCULAR], BECAME_CIRCULAR, &where, log)
    finish(options, s, met[DEADLINE], SURVIVED, &where, log)

    assign(where, &s.resume_coupling, splat(2 * options.averaging_threshold))
    clear_envelope(s, where)
    assign(where, &s.steps_at_event, s.steps)
    forget_peaks(s, where)
    s.fresh |= where
    return where
